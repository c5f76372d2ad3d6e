// node compile.cjs PYODIDE OUT PACKAGE...: run compile_in_pyodide.py, since only Pyodide's Python writes its bytecode.
const fs = require("fs");
const path = require("path");

async function main(folder, out, ...packages) {
  const { loadPyodide } = require(path.join(folder, "pyodide.js"));
  const pyodide = await loadPyodide({ indexURL: folder + path.sep, packages });
  pyodide.FS.mkdir("/out");
  pyodide.runPython(fs.readFileSync(path.join(__dirname, "compile_in_pyodide.py"), "utf8"));
  for (const name of ["bytecode.zip", "python_stdlib.zip"]) {
    fs.writeFileSync(path.join(out, name), pyodide.FS.readFile(`/out/${name}`));
  }
}

main(...process.argv.slice(2)).catch((error) => {
  console.error(error.message);
  process.exit(1);
});
