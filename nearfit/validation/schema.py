"""Pieces of JSON Schema. Each kind's schema lists its fields once, for the reader and for the OpenAPI document."""

from typing import Any

from nearfit.model.program import RELATIONS
from nearfit.validation.numbers import DECIMAL, RATIO

Schema = dict[str, Any]


def reference(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def list_of(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def nullable(schema: Schema) -> Schema:
    return {"anyOf": [schema, {"type": "null"}]}


def one_or_list(item: Schema) -> Schema:
    return {"anyOf": [item, list_of(item)]}


def words(*choices: str) -> Schema:
    return {"type": "string", "enum": list(choices)}


def record(
    description: str, required: dict[str, tuple[Schema, str]], optional: dict[str, tuple[Schema, str]]
) -> Schema:
    """An object from its fields, each with a schema and a description."""
    properties = {name: {**schema, "description": about} for name, (schema, about) in required.items()}
    properties |= {name: {**nullable(schema), "description": about} for name, (schema, about) in optional.items()}
    return {
        "type": "object",
        "description": description,
        "properties": properties,
        "required": list(required),
        "additionalProperties": False,
    }


EXACT_NUMBER: Schema = {
    "description": 'Read exactly as written: 0.1 is 1/10. A string such as "1/3" is a number too.',
    "anyOf": [{"type": "number"}, {"type": "string", "pattern": f"^({DECIMAL}|{RATIO})$"}],
}
NUMBER = reference("ExactNumber")
VECTOR = list_of(NUMBER)
TABLE = list_of(VECTOR)
TABLE_WITH_GAPS = list_of(list_of(nullable(NUMBER)))
BOUND = nullable({"anyOf": [NUMBER, words("inf", "-inf")]})
BOUNDS = one_or_list(BOUND)
TEXTS = list_of({"type": "string"})
NAMES = list_of({"anyOf": [{"type": "string", "minLength": 1}, {"type": "integer"}]})
ROW_RELATIONS = (one_or_list(words(*RELATIONS)), "One relation, or one a row. The default is ==.")
SENSE = (words("min", "max"), "The default is min.")
ROW_NAMES = (NAMES, "A distinct name for each row.")
