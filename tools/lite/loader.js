// The kernel takes this file for Pyodide's own. It starts Pyodide with the course's packages, so that no notebook needs
// an install cell. The build writes PLAN above it.

// This runs in the kernel's worker, whose script lies in the edition's folder "extensions".
const HERE = new URL("python/", location.href.slice(0, location.href.lastIndexOf("/extensions/") + 1));
const PYODIDE = new URL(PLAN.pyodide, HERE).href;

// Every notebook starts with these imports, so they are done while the student reads its first page. They make many
// objects and no garbage, so the collector would only slow them.
const WARM_UP = `
import gc, os
gc.disable()
os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
import matplotlib.pyplot, sympy, IPython
gc.freeze()
gc.enable()
`;

importScripts(PYODIDE + "pyodide.js");
const loadPlainPyodide = self.loadPyodide;

self.loadPyodide = async (options) => {
  const wheels = PLAN.wheels.map((wheel) => new URL(wheel, HERE).href);
  const bytecode = PLAN.hasBytecode && fetch(PYODIDE + "bytecode.zip").then((reply) => reply.arrayBuffer());
  const pyodide = await loadPlainPyodide({ ...options, indexURL: PYODIDE, packages: [...PLAN.fromPyodide, ...wheels] });
  if (bytecode) pyodide.unpackArchive(await bytecode, "zip", { extractDir: "/" });
  pyodide.runPython(WARM_UP, { globals: pyodide.toPy({}) });
  return pyodide;
};
