"""What a Word file needs beyond what pandoc writes: pictures it can show, shading and styles."""

import re
import zipfile
from pathlib import Path

from catchrule.publish.engines import typeset

STYLES = "reports/theme/word-styles.xml"
# Pandoc cannot shade a cell, so the theme's filter leaves a note at the start of one.
_SHADED_CELL = re.compile(r"<w:tcPr\s*/>\s*<!--shade (\w{6})-->")
_STYLE = r'<w:style\b[^>]*w:styleId="{}".*?</w:style>'
_A4 = (
    '<w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1304" w:right="1134" w:bottom="1304" '
    'w:left="1134" w:header="709" w:footer="709" w:gutter="0"/>'
)


def rasterise_pictures(work: Path) -> None:
    """Put a PNG beside each SVG, since Word needs one and pandoc cannot make it unaided."""
    for picture in sorted(work.rglob("*.svg")):
        page = work / "picture.typ"
        name = picture.relative_to(work).as_posix().replace('"', r"\"")
        page.write_text(
            f'#set page(width: auto, height: auto, margin: 0pt)\n#image("{name}")', encoding="utf-8"
        )
        png = picture.with_name(picture.name + ".png")
        typeset(page, png, format="png", ppi=220, ignore_system_fonts=True)
        _record_resolution(png, 220)


def _record_resolution(png: Path, ppi: int) -> None:
    from PIL import Image

    with Image.open(png) as image:
        opaque = image.convert("RGB")
    opaque.save(png, dpi=(ppi, ppi), compress_level=3)


def finish(docx: Path, styles: Path | None) -> None:
    """Shade the cells, and unless the user gave a reference document apply the theme's styles."""
    with zipfile.ZipFile(docx) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    document = _SHADED_CELL.sub(
        r'<w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="\1"/></w:tcPr>',
        parts["word/document.xml"].decode(),
    )
    if styles:
        parts["word/styles.xml"] = _restyled(parts["word/styles.xml"].decode(), styles).encode()
        if "<w:pgSz" not in document:
            document = re.sub(r"<w:sectPr\s*/>", "<w:sectPr></w:sectPr>", document)
            document = document.replace("</w:sectPr>", f"{_A4}</w:sectPr>")
    parts["word/document.xml"] = document.encode()
    with zipfile.ZipFile(docx, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


def _restyled(existing: str, styles: Path) -> str:
    ours = styles.read_text(encoding="utf-8")
    for style in re.finditer(_STYLE.format(r"(\w+)"), ours, re.DOTALL):
        existing = re.sub(_STYLE.format(style[1]), "", existing, flags=re.DOTALL)
        existing = existing.replace("</w:styles>", f"{style[0]}</w:styles>")
    return existing
