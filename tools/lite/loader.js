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

const STARTING = "Python is starting. You can read while you wait, and the cells that you run will wait too.";
const FAILED =
  `Python could not be loaded from ${new URL(PYODIDE).host}. Check your connection, and reload this page. ` +
  "Your work is not lost. If your network blocks that address, ask your lecturer for the offline edition.";
const NO_FILES =
  "Python is ready. But it cannot read or write the files in the list on the left, because this page's address does " +
  "not start with https. The lessons and labs work, and your notebooks are saved.";
const notices = new BroadcastChannel(self.name);

async function start(options) {
  importScripts(PYODIDE + "pyodide.js"); // this puts Pyodide's own loadPyodide in place of ours
  const wheels = PLAN.wheels.map((wheel) => new URL(wheel, HERE).href);
  const bytecode = PLAN.hasBytecode && fetch(PYODIDE + "bytecode.zip").then((reply) => reply.arrayBuffer());
  const pyodide = await loadPyodide({ ...options, indexURL: PYODIDE, packages: [...PLAN.fromPyodide, ...wheels] });

  // Pyodide only logs a package that it fails to load.
  const simple = (name) => name.toLowerCase().replaceAll("-", "_");
  const loaded = Object.keys(pyodide.loadedPackages).map(simple);
  const wanted = [...PLAN.fromPyodide, ...PLAN.wheels.map((wheel) => wheel.split("/").pop().split("-")[0])];
  const missing = wanted.filter((name) => !loaded.includes(simple(name)));
  if (missing.length) throw new Error(`These packages did not load: ${missing.join(", ")}`);

  if (bytecode) pyodide.unpackArchive(await bytecode, "zip", { extractDir: "/" });
  pyodide.runPython(WARM_UP, { globals: pyodide.toPy({}) });
  return pyodide;
}

self.loadPyodide = async (options) => {
  notices.postMessage(STARTING);
  try {
    const pyodide = await start(options);
    notices.postMessage(isSecureContext ? "" : NO_FILES);
    return pyodide;
  } catch (error) {
    notices.postMessage(FAILED);
    throw error;
  }
};
