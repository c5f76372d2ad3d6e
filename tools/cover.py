"""Take the README's picture from the milkfish notebook's stored outputs."""

import base64

import nbformat

from tools.run_notebooks import ROOT

if __name__ == "__main__":
    cells = nbformat.read(ROOT / "notebooks" / "03_milkfish_ponds.ipynb", as_version=4).cells
    (cell,) = (cell for cell in cells if "cover" in cell.metadata.get("tags", ()))
    (png,) = (output.data["image/png"] for output in cell.outputs if "image/png" in output.get("data", {}))
    (ROOT / "docs" / "cover.png").write_bytes(base64.b64decode(png))
