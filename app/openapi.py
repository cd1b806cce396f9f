"""The OpenAPI document. `python -m app.openapi` prints it."""

import json
from functools import cache
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI

from app.api import explanations, jobs, probes, questions, solving, tables, wire
from nearfit.formats.options import OPTIONS
from nearfit.formats.table_options import FIELD_OPTIONS, PROBLEM_OPTIONS, REPEATABLE
from nearfit.formats.table_upload import SIDE_TABLES
from nearfit.formats.tables import TABLE_OPTIONS
from nearfit.questions.question import ARGUMENTS
from nearfit.request import request_schemas

ROUTERS = (solving.router, jobs.router, tables.router, explanations.router, questions.router, probes.router)
DESCRIPTION = (
    "Solves integer programs with few coupling constraints to within a tolerance, with a certificate that anyone can "
    "check. Numbers are read exactly as written."
)
_RULES = {"rules": "The rules, one a line.", "rule": "One rule."}
_FILE = {"type": "string", "format": "binary"}
_COMPONENTS = "#/components/schemas/"
_KNAPSACK = {
    "problem": {"kind": "knapsack", "profits": [60, 100, 120], "weights": [[10, 20, 30]], "capacities": [49]},
    "epsilon": 0.05,
}
REQUEST_EXAMPLES: dict[str, dict[str, Any]] = {
    "knapsack": _KNAPSACK,
    "ip": {
        "problem": {
            "kind": "ip",
            "objective": [3, 5, 4],
            "matrix": [[2, 3, 1], [4, 1, 2]],
            "relations": [">=", "<="],
            "rhs": [17, 20],
            "upper": 6,
        },
        "epsilon": 0.1,
    },
    "choice": {
        "problem": {
            "kind": "choice",
            "blocks": [{"objective": [4, 7], "linking": [[9, 5]]}, {"objective": [3, 8], "linking": [[8, 2]]}],
            "relations": "<=",
            "rhs": [13],
        }
    },
    "nfold": {
        "problem": {
            "kind": "nfold",
            "blocks": [
                {"objective": [2, 3], "linking": [[3, 1]], "local": [[1, 1]], "local_rhs": [4], "upper": 4},
                {"objective": [1, 4], "linking": [[2, 1]], "local": [[1, 1]], "local_rhs": [3], "upper": 3},
            ],
            "relations": "<=",
            "rhs": [12],
        }
    },
    "assignment": {
        "problem": {
            "kind": "assignment",
            "costs": [[4, 6], [5, 3], [7, 8]],
            "sizes": [[3, 2], [4, 4], [5, 3]],
            "capacities": [7, 7],
        }
    },
    "makespan": {"problem": {"kind": "makespan", "times": [[4, 6], [5, 3], [7, 8], [2, None]]}},
    "select": {
        "problem": {
            "kind": "select",
            "table": {"name": ["crm", "depot", "lab"], "cost": ["$10k", "$20k", "$30k"], "benefit": [60, 100, 120]},
            "maximize": "benefit",
            "rules": ["sum(cost) <= 49.8k bend 1%", "count >= 1"],
        }
    },
    "place": {
        "problem": {
            "kind": "place",
            "items": {"process": ["a", "b", "c"], "cpu": ["500m", "2", "1500m"], "now": ["x", "x", "x"]},
            "bins": {"host": ["x", "y"], "cpu": [2.5, 2]},
            "minimize": "moves",
            "current": "now",
            "rules": ["sum(cpu) <= bin.cpu"],
        }
    },
}
VERIFY_EXAMPLE = {"request": _KNAPSACK, "result": {"solution": [0, 1, 1]}}


@cache
def openapi_document() -> dict[str, Any]:
    """What FastAPI derives from the routes, and the bodies, which bypass it so that numbers keep every digit."""
    app = FastAPI(
        title="Nearfit",
        version=version("nearfit"),
        description=DESCRIPTION,
        generate_unique_id_function=lambda route: route.name,
    )
    for router in ROUTERS:
        app.include_router(router)
    document = app.openapi()

    problem = wire.Problem.model_json_schema(ref_template=_COMPONENTS + "{model}")
    added = {**problem.pop("$defs"), "Problem": problem}
    schemas, requests = document["components"]["schemas"], request_schemas()
    if clash := requests.keys() & {*schemas, *added}:
        raise ValueError(f"request and response schemas share the names {sorted(clash)}")
    document["components"]["schemas"] = dict(sorted({**schemas, **added, **requests}.items()))

    for operations in document["paths"].values():
        for operation in operations.values():
            if "security" in operation:
                operation["security"].append({})  # a key is needed only where the operator has set some
    _describe_solve(document["paths"]["/solve"]["post"])
    _describe_solve(document["paths"]["/preview"]["post"])
    _describe_verify(document["paths"]["/verify"]["post"])
    _describe_questions(document["paths"])
    return document


def _describe_solve(operation: dict[str, Any]) -> None:
    parameters = {
        **TABLE_OPTIONS,
        **OPTIONS,
        **{name: _table_option(name) for name in (*PROBLEM_OPTIONS, "rule") if name != "pairs"},
        "filename": "The file's name, whose extension gives its format.",
    }
    operation["parameters"] = operation.get("parameters", []) + [
        {"name": name, "in": "query", "required": False, "description": description, "schema": {"type": "string"}}
        for name, description in parameters.items()
    ]
    examples = {kind: {"value": request} for kind, request in REQUEST_EXAMPLES.items()}
    form = {
        "type": "object",
        "description": "The files of one job. Any parameter but `wait` may be a further part.",
        "properties": dict.fromkeys(("table", *SIDE_TABLES), _FILE),
        "required": ["table"],
    }
    operation["requestBody"] = {
        "required": True,
        "content": {
            "application/json": {"schema": {"$ref": _COMPONENTS + "Request"}, "examples": examples},
            "application/octet-stream": {"schema": _FILE},
            "multipart/form-data": {"schema": form},
        },
    }


def _table_option(name: str) -> str:
    select, place = ({**_RULES, **FIELD_OPTIONS[kind]}.get(name) for kind in ("select", "place"))
    meanings = {"select and place": select} if select == place else {"select": select, "place": place}
    again = ["It may be given several times."] * (name in REPEATABLE)
    return " ".join([*(f"{kind}: {meaning}" for kind, meaning in meanings.items() if meaning), *again])


def _describe_questions(paths: dict[str, Any]) -> None:
    plan = {"request": {"$ref": _COMPONENTS + "Request"}, "result": {"$ref": _COMPONENTS + "Result"}}
    whole = {
        "question": {"type": "string", "enum": list(ARGUMENTS)},
        "arguments": {"anyOf": [ARGUMENTS["why"], ARGUMENTS["alternatives"]]},
        **plan,
        "other": {"type": "object", "description": "For `compare`.", "properties": plan, "required": list(plan)},
    }
    bodies = {f"/jobs/{{id}}/{name}": schema for name, schema in ARGUMENTS.items()}
    bodies["/questions"] = {"type": "object", "properties": whole, "required": ["question", *plan]}
    for path, schema in bodies.items():
        paths[path]["post"]["requestBody"] = {"required": True, "content": {"application/json": {"schema": schema}}}


def _describe_verify(operation: dict[str, Any]) -> None:
    schema = {
        "type": "object",
        "properties": {
            "request": {"$ref": _COMPONENTS + "Request"},
            "result": {
                "description": "A whole Result, or a bare solution made elsewhere.",
                "type": ["object", "array"],
            },
        },
        "required": ["request", "result"],
        "additionalProperties": False,
    }
    content = {"schema": schema, "examples": {"solution": {"value": VERIFY_EXAMPLE}}}
    operation["requestBody"] = {"required": True, "content": {"application/json": content}}


if __name__ == "__main__":
    print(json.dumps(openapi_document(), indent=2))
