import { exposureWarnings } from "../../node/exposure.js";
import { readNodeSettings } from "../../node/home/settings.js";
import { printNotice } from "../../system/terminal.js";

export function warnOfExposure(home: string): void {
  for (const warning of exposureWarnings(readNodeSettings(home))) printNotice(`Warning: ${warning}`);
}
