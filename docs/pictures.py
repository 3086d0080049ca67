"""Makes the manual's pictures from the shipped studies. It needs Chromium."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import sweep

DOCS = Path(__file__).resolve().parent
PICTURES = {"report.png": ("pandemic", "#decision"), "fit.png": ("boarding_school", "#fit")}
"""For each file, its study and the part of the report that it shows."""
MOST_HEIGHT = 1020


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--host-resolver-rules=MAP * ~NOTFOUND"]
        )
        for name, (study, part) in PICTURES.items():
            results = sweep.run(DOCS.parent / f"studies/{study}.toml", Path(scratch, study))
            page = browser.new_page(viewport={"width": 1100, "height": 900}, offline=True)
            page.goto((results.path / "report.html").as_uri())
            page.wait_for_selector("body[data-ready]")
            box = page.locator(part).bounding_box()
            box["height"] = min(box["height"], MOST_HEIGHT)
            picture = Image.open(io.BytesIO(page.screenshot(clip=box, full_page=True)))
            # A palette of 256 colours looks the same, and makes the file much smaller.
            picture.quantize(dither=Image.Dither.NONE).save(DOCS / name, optimize=True)


if __name__ == "__main__":
    main()
