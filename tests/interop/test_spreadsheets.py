"""The audit trail's CSV, opened in LibreOffice Calc."""

import csv
import io
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from sayso.domain.audit import AuditEntry
from sayso.infrastructure.http.formats.audit_csv import csv_header, csv_rows
from tests.support.audit import TEMPTING, entry

OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
COMMA, SEMICOLON, ENGLISH, GERMAN = 44, 59, 1033, 1031


def opened(folder, text, separator=COMMA, language=ENGLISH):
    """With every guess switched on: special numbers, trimming, and formulas even in quotes."""
    assert shutil.which("soffice"), "This needs LibreOffice: apt-get install libreoffice-calc"
    (folder / "audit.csv").write_bytes(text.encode())
    options = f"{separator},34,76,1,,{language},false,true,false,false,true,0,true"
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    conversion = [f"--infilter=CSV:{options}", "--convert-to", "fods", "audit.csv"]
    subprocess.run(["soffice", profile, "--headless", *conversion], cwd=folder, check=True)
    return list(ElementTree.parse(folder / "audit.fods").iter(f"{TABLE}table-row"))


def kinds(rows):
    return {
        "formula" if cell.get(f"{TABLE}formula") else cell.get(f"{OFFICE}value-type")
        for row in rows
        for cell in row
    } - {None}


def test_unguarded_cells_would_be_run_or_mangled(tmp_path):
    unguarded = io.StringIO()
    csv.writer(unguarded, quoting=csv.QUOTE_ALL).writerows(["a", name, "b"] for name in TEMPTING)

    assert kinds(opened(tmp_path, unguarded.getvalue())) >= {"formula", "float", "date", "boolean"}
    assert "formula" in kinds(opened(tmp_path, unguarded.getvalue(), SEMICOLON))


@pytest.mark.parametrize("language", [ENGLISH, GERMAN])
def test_every_cell_stays_text(tmp_path, language):
    names = [*TEMPTING, "Zoë 東京", "WAHR", "Mai 5", "NaN"]
    entries = [entry(actor=name, details={"note": name}) for name in names]
    entries.append(entry(arguments_run={"sql": "=" * 70_000}))
    text = csv_header() + csv_rows(AuditEntry(**one) for one in entries)
    rows = opened(tmp_path, text, COMMA, language)

    assert (kinds(rows), len(rows)) == ({"string"}, 1 + len(names) + 3)
    shown = ["".join(row.itertext()) for row in rows]
    assert shown[0].split()[0] == "id"
    assert any("Zoë 東京" in row for row in shown)
    assert "".join(shown[-3:]).count("=") == 70_000
    # Much of Europe opens it so. The columns are then wrong, but nothing may run.
    assert kinds(opened(tmp_path, text, SEMICOLON, language)) == {"string"}
