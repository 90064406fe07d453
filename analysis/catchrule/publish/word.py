"""What a Word file needs beyond what pandoc writes: pictures it can show, shading and styles."""

import re
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

from catchrule.publish.engines import typeset
from catchrule.publish.options import WORD_PAPERS, Options, points

_STYLES = "reports/theme/word-styles.xml"
# Pandoc cannot shade a cell, so the theme's filter leaves a note at the start of one.
_SHADED_CELL = re.compile(r"<w:tcPr\s*/>\s*<!--shade (\w{6})-->")
_STYLE = r'<w:style\b[^>]*w:styleId="{}".*?</w:style>'
_LAST_SECTION = re.compile(r"<w:sectPr\b(?:(?!<w:sectPr\b).)*(?=</w:body>)", re.DOTALL)
_MARGIN = {"top": "2.3cm", "right": "2cm", "bottom": "2.3cm", "left": "2cm"}
_BODY_SIZE = 10.5  # points, in the theme's styles
_SHORT_TABLE = 16  # rows
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_FOOTER = """<?xml version="1.0" encoding="UTF-8"?>
<w:ftr xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"><w:p>
<w:pPr><w:pStyle w:val="Compact"/><w:jc w:val="right"/></w:pPr>
<w:r><w:t xml:space="preserve">{page} </w:t></w:r>
<w:fldSimple w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>
<w:r><w:t xml:space="preserve"> {of} </w:t></w:r>
<w:fldSimple w:instr="NUMPAGES"><w:r><w:t>1</w:t></w:r></w:fldSimple>
</w:p></w:ftr>"""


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


def finish(work: Path, options: Options) -> None:
    """Shade the cells. Unless the user gave a reference document, style and number the pages."""
    docx = work / "report.docx"
    with zipfile.ZipFile(docx) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    document = _SHADED_CELL.sub(
        r'<w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="\1"/></w:tcPr>',
        parts["word/document.xml"].decode(),
    )
    document = re.sub(r"<w:tbl>.*?</w:tbl>", _kept_whole, document, flags=re.DOTALL)
    document = document.replace("<w:tr><w:tc>", "<w:tr><w:trPr><w:cantSplit/></w:trPr><w:tc>")
    if "reference-doc" not in options:
        styles = _in_type((work / _STYLES).read_text(encoding="utf-8"), options)
        parts["word/styles.xml"] = _restyled(parts["word/styles.xml"].decode(), styles).encode()
        _add_footer(parts, options["words"])
        document = _LAST_SECTION.sub("", document)
        document = document.replace("</w:body>", f"{_section(options)}</w:body>")
    parts["word/document.xml"] = document.encode()
    with zipfile.ZipFile(docx, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


def _kept_whole(table: re.Match[str]) -> str:
    """In a short table, each row is kept with the next."""
    if table[0].count("</w:tr>") > _SHORT_TABLE:
        return table[0]
    rows, start, last_row = table[0].rpartition("<w:tr>")
    return re.sub(r"<w:pStyle [^>]*/>", r"\g<0><w:keepNext/>", rows) + start + last_row


def _section(options: Options) -> str:
    width, height = WORD_PAPERS.get(str(options.get("papersize")), WORD_PAPERS["a4"])
    margin = _MARGIN | options.get("margin", {})
    sides = " ".join(f'w:{side}="{20 * (points(margin[side]) or 0):.0f}"' for side in margin)
    return (
        '<w:sectPr><w:footerReference w:type="default" r:id="pageNumbers"/>'
        f'<w:pgSz w:w="{width}" w:h="{height}"/>'
        f'<w:pgMar {sides} w:header="709" w:footer="709" w:gutter="0"/></w:sectPr>'
    )


def _add_footer(parts: dict[str, bytes], words: dict[str, str]) -> None:
    footer = _FOOTER.format(page=escape(words["page"]), of=escape(words["of"]))
    parts["word/footer1.xml"] = footer.encode()
    kind = "application/vnd.openxmlformats-officedocument.wordprocessingml.footer+xml"
    entries = {
        "[Content_Types].xml": f'<Override PartName="/word/footer1.xml" ContentType="{kind}"/>',
        "word/_rels/document.xml.rels": (
            f'<Relationship Id="pageNumbers" Type="{_OFFICE}/footer" Target="footer1.xml"/>'
        ),
    }
    for name, entry in entries.items():
        listing, opening, end = parts[name].rpartition(b"</")
        parts[name] = listing + entry.encode() + opening + end


def _in_type(styles: str, options: Options) -> str:
    """The theme's styles in `mainfont`, and scaled to `fontsize`. Tables keep their size."""
    if face := options.get("mainfont"):
        normal = r'(w:styleId="Normal".*?<w:rFonts )[^>]*/>'
        fonts = f'w:ascii="{face}" w:hAnsi="{face}"/>'
        styles = re.sub(normal, lambda found: found[1] + fonts, styles, count=1, flags=re.DOTALL)
    scale = (points(options.get("fontsize")) or _BODY_SIZE) / _BODY_SIZE

    def scaled(style: re.Match[str]) -> str:
        size = r'(?<=<w:sz w:val=")\d+'
        return re.sub(size, lambda found: str(round(scale * int(found[0]))), style[0])

    return re.sub(_STYLE.format(r"(?!Compact|Narrow|Crowded)\w+"), scaled, styles, flags=re.DOTALL)


def _restyled(existing: str, ours: str) -> str:
    for style in re.finditer(_STYLE.format(r"(\w+)"), ours, re.DOTALL):
        existing = re.sub(_STYLE.format(style[1]), "", existing, flags=re.DOTALL)
        existing = existing.replace("</w:styles>", f"{style[0]}</w:styles>")
    return existing
