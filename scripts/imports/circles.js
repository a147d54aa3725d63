/** Circles of imports, each from a file back to itself. Types and import() count too. */
export function findCircles(modules) {
  const circles = [];
  const finished = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file]);
    else if (modules.has(file) && !finished.has(file)) {
      for (const next of new Set(modules.get(file).imports.map((imported) => imported.file)))
        visit(next, [...path, file]);
      finished.add(file);
    }
  };
  for (const file of modules.keys()) visit(file, []);
  return circles;
}
