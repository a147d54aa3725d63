/** Told what a long job is doing now and, when it is known, how much of that step is done (0 to 1). */
export type Progress = (step: string, fraction?: number) => void;

export const noProgress: Progress = () => {};
