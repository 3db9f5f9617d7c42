"""`guardband openapi`: export the spec and the examples."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer


def exported_files() -> dict[str, str]:
    from guardband.api.app import create_app
    from guardband.api.spec import build_spec
    from guardband.studies.registry import STUDIES

    documents: dict[str, Any] = {f"examples/{kind}.json": study.example for kind, study in STUDIES.items()}
    documents["openapi.json"] = build_spec(create_app())
    return {name: json.dumps(document, indent=2, ensure_ascii=False) + "\n" for name, document in documents.items()}


def openapi(folder: Annotated[Path, typer.Argument(help="Where to write.")] = Path("openapi")) -> None:
    """Write the OpenAPI spec, and an example request for each study."""
    (folder / "examples").mkdir(parents=True, exist_ok=True)
    for name, text in exported_files().items():
        (folder / name).write_text(text, encoding="utf-8")
