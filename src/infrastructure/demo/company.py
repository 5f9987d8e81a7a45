"""The sample company that the demo's tools act on: plain files that you can open and watch."""

import json
from pathlib import Path
from typing import Any

SERVICES = {
    "checkout": {"running": "2.3.1", "latest": "2.4.0"},
    "search": {"running": "1.8.0", "latest": "1.9.2"},
    "billing": {"running": "5.0.4", "latest": "5.1.0"},
}
_ORDERS = {
    "A-1001": {"item": "Desk lamp", "paid": 49.0, "refunds": {}},
    "A-1002": {"item": "Office chair", "paid": 320.0, "refunds": {}},
    "A-1003": {"item": "Notebook", "paid": 12.5, "refunds": {}},
}


class Company:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        if not (folder / "orders.json").exists():
            self._create()

    def read(self, table: str) -> dict[str, Any]:
        rows: dict[str, Any] = json.loads((self._folder / f"{table}.json").read_text())
        return rows

    def row(self, table: str, key: str) -> dict[str, Any]:
        rows = self.read(table)
        if key not in rows:
            raise LookupError(f"{key} is not among the {table}: {', '.join(rows)}")
        return dict(rows[key])

    def update(self, table: str, key: str, **changes: Any) -> None:
        self._write(table, self.read(table) | {key: self.row(table, key) | changes})

    def old_logs(self, service: str) -> list[str]:
        return sorted(path.name for path in (self._folder / "logs").glob(f"{service}-*.log"))

    def delete_log(self, name: str) -> None:
        (self._folder / "logs" / name).unlink(missing_ok=True)

    def _create(self) -> None:
        (self._folder / "logs").mkdir(exist_ok=True)
        for service in SERVICES:
            for day in (1, 2, 3):
                log = self._folder / "logs" / f"{service}-day-{day}.log"
                log.write_text(f"{service} served its requests on day {day}\n")
        self._write("services", SERVICES)
        self._write("orders", _ORDERS)

    def _write(self, table: str, rows: dict[str, Any]) -> None:
        draft = self._folder / f"{table}.new"
        draft.write_text(json.dumps(rows, indent=2))
        draft.replace(self._folder / f"{table}.json")
