"""Opens each template's Word report with python-docx and LibreOffice, and holds it against the JSON.

Usage: word_reports.py SARPILOT [FOLDER]. The files are kept in FOLDER if one is given.
"""

import csv
import json
import re
import shutil
import subprocess
import sys
import tempfile
import zlib
from collections import Counter
from pathlib import Path
from typing import Any

import docx
from docx.enum.section import WD_ORIENT
from docx.shared import Mm, RGBColor

SARPILOT = Path(sys.argv[1]).resolve()
LAB_FILES = Path(__file__).resolve().parent.parent / "tests/filing/data"
TEMPLATES = ["phone", "convertible", "wearable", "tablet", "laptop", "module"]
TASK = "kind antenna state band mode bandwidth_mhz channel rate ru_tones exposure position variant".split()
VALUES = "power_dbm duty_pct sar_w_kg apd_w_m2 pd_w_m2 drift_db".split()
FILING = (LAB_FILES / "filing.toml").read_text()

Json = dict[str, Any]


def sarpilot(folder: Path, *arguments: str) -> str:
    settings = ["--config", "settings.toml", "--store", "store.sqlite"]
    done = subprocess.run([SARPILOT, *arguments, *settings], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, (arguments, done.stderr)
    return done.stdout


def made_up(step: Json) -> Json:
    """A result for the step that is the same each time."""
    row = {key: step.get(key) for key in TASK}
    where = [row[key] for key in TASK if key not in ("kind", "variant")]
    share = zlib.crc32(str(where).encode()) % 1000 / 1000
    if step["kind"] == "power":
        return row | {"power_dbm": round(step["limit_dbm"] - 0.3 - share / 2, 2), "duty_pct": 98}
    if step["kind"] == "pd":
        return row | {"pd_w_m2": round(1 + share, 3)}
    sar = round(0.05 + 0.35 * share, 3)
    at_6_ghz = step["frequency_mhz"] > 5925 and step["kind"] != "area"
    return row | {"sar_w_kg": sar, "drift_db": round(0.2 * share - 0.1, 2), "apd_w_m2": round(7 * sar, 3) if at_6_ghz else None}


def finish_campaign(folder: Path, name: str) -> Json:
    rows: list[Json] = []
    while True:
        with open(folder / f"{name}.csv", "w", newline="") as file:
            writer = csv.DictWriter(file, TASK + VALUES)
            writer.writeheader()
            writer.writerows(rows)
        assessment: Json = json.loads(sarpilot(folder, "plan", f"{name}.toml", "--results", f"{name}.csv", "--json"))
        if assessment["complete"]:
            return assessment
        rows += map(made_up, assessment["required"])


def tables(path: Path) -> list[list[dict[str, str]]]:
    """Each table that has a repeating row of headings, without the rows that head a group."""
    found = []
    for table in docx.Document(str(path)).element.body.xpath(".//w:tbl[w:tr/w:trPr/w:tblHeader]"):
        rows = [["".join(cell.xpath(".//w:t/text()")) for cell in row.tc_lst] for row in table.tr_lst]
        found.append([dict(zip(rows[0], row)) for row in rows[1:] if len(row) == len(rows[0])])
    return found


def check_figures(path: Path, assessment: Json) -> None:
    all_tables = tables(path)
    rows = [row for table in all_tables for row in table]
    results = [
        ("Measured 1g SAR (W/kg)", "Reported 1g SAR (W/kg)", "sar_w_kg", "reported_w_kg", 1),
        ("Measured 10g SAR (W/kg)", "Reported 10g SAR (W/kg)", "sar_w_kg", "reported_w_kg", 10),
        ("Measured APD (W/m²)", "Reported APD (W/m²)", "apd_w_m2", "reported_apd_w_m2", None),
        ("Measured PD (W/m²)", "Reported PD (W/m²)", "pd_w_m2", "reported_w_m2", None),
    ]
    for measured, reported, measured_key, reported_key, grams in results:
        printed = sorted(
            (row["Test Position"], float(row["Freq. (MHz)"]), float(row[reported]), float(row[measured]))
            for row in rows
            if measured in row
        )
        wanted = sorted(
            (scan["position"], scan["frequency_mhz"], scan[reported_key], scan[measured_key])
            for scan in assessment["measured"]
            if scan["kind"] != "area" and reported_key in scan and grams in (None, scan.get("grams"))
        )
        assert len(printed) == len(wanted), (path.name, measured, len(printed), len(wanted))
        for shown, known in zip(printed, wanted):
            assert shown[:3] == known[:3] and abs(shown[3] - known[3]) < 0.00051, (path.name, shown, known)
    sums = Counter(float(row["Sum"]) for row in rows if "Sum" in row)
    assert sums == Counter(row["sum_w_kg"] for row in assessment["simultaneous"]), path.name
    by_class = [row for row in all_tables[0] if row["Equipment class"]]
    for exposure, grams in {(row["exposure"], row["grams"]) for row in assessment["highest"]}:
        cells = [row[f"{exposure} ({grams}\N{NO-BREAK SPACE}g)"] for row in by_class]
        highest = max(row["reported_w_kg"] for row in assessment["highest"] if row["exposure"] == exposure)
        assert max(float(cell) for cell in cells if cell[0].isdigit()) == highest, (path.name, exposure)


def labs_own_template(folder: Path) -> None:
    """Made as a lab would, then saved by another word processor."""
    own = docx.Document()
    own.styles["Heading 1"].font.color.rgb = RGBColor(0, 0x66, 0x33)
    own.sections[0].header.paragraphs[0].text = "The lab's own head, {{fcc_id}}"
    own.add_heading("The lab's own title for {{model}}", 1)
    own.add_paragraph("The lab's own first point", style="List Number")
    split = own.add_paragraph()
    for piece, is_bold in [("{{sum", False), ("ma", True), ("ry}}", False)]:
        split.add_run(piece).bold = is_bold
    wide = own.add_section()
    wide.orientation, wide.page_width, wide.page_height = WD_ORIENT.LANDSCAPE, Mm(297), Mm(210)
    own.add_paragraph("{{report}}")
    own.add_paragraph("The lab's own last point", style="List Number")
    (folder / "draft").mkdir()
    own.save(str(folder / "draft/own.docx"))
    convert(folder, "docx", ["draft/own.docx"])


def convert(folder: Path, ending: str, files: list[str]) -> None:
    profile = f"-env:UserInstallation={(folder / 'office').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", ending, *files]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=600)


def pages(pdf: Path) -> list[str]:
    text = subprocess.run(["pdftotext", "-layout", pdf, "-"], check=True, capture_output=True, text=True).stdout
    return text.split("\f")[:-1]


def main(folder: Path) -> None:
    shutil.copytree(LAB_FILES, folder, dirs_exist_ok=True)
    (folder / "settings.toml").write_text('lab = "lab.toml"\n')
    forms = re.sub(r"(?m)^#(?=\S)", "", sarpilot(folder, "init", "confirmations"))
    with open(folder / "lab.toml", "a") as lab:
        lab.write(forms.replace('by = ""', 'by = "First Signatory"').replace('date = ""', "date = 2020-03-01"))

    for name in TEMPLATES:
        (folder / f"{name}.toml").write_text(sarpilot(folder, "init", name) + FILING)
        assessment = finish_campaign(folder, name)
        inputs = ["--device", f"{name}.toml", "--results", f"{name}.csv"]
        written = json.loads(sarpilot(folder, "report", *inputs, "--out", f"{name}.docx", "--json"))
        assert (written["marks"], written["left_to_do"]) == ([], []), (name, written)
        check_figures(folder / f"{name}.docx", assessment)

    dry_run = json.loads(sarpilot(folder, "run", "wearable.toml", "--simulate", "--seed", "0", "--json"))
    labs_own_template(folder)
    sarpilot(folder, "report", "--out", "dry-run.docx")
    sarpilot(folder, "report", "--template", "own.docx", "--out", "in-template.docx")
    check_figures(folder / "dry-run.docx", dry_run)
    assert len(docx.Document(str(folder / "dry-run.docx")).inline_shapes) >= 6

    names = [*TEMPLATES, "dry-run", "in-template"]
    convert(folder, "pdf", [f"{name}.docx" for name in names])
    for name in names:
        printed = pages(folder / f"{name}.pdf")
        print(f"{name}: {len(printed)} pages")
        for number, page in enumerate(printed, 1):
            assert "XXX-EXAMPLE" in page and "{{" not in page, (name, number)
            assert ("SIMULATED" in page) == (name not in TEMPLATES), (name, number)
            assert name == "in-template" or f"Page {number} of {len(printed)}" in page, (name, number)
        if name in TEMPLATES:
            listed = re.search(r"SAR results\.+(\d+)", printed[1])
            assert listed and re.search(r"(?m)^ *5 +SAR results$", printed[int(listed[1]) - 1]), name
        assert not re.search("unconfirmed|DRAFT", "".join(printed)) or name not in TEMPLATES, name
    text = " ".join("".join(pages(folder / "in-template.pdf")).split())
    for words in ["own title for EX-1", "1. The lab's own first point", "2. The lab's own last point", "Equipment class"]:
        assert words in text, words


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[2]).resolve() if len(sys.argv) > 2 else Path(scratch))
