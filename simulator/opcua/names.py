"""How tags and actions are known to an OPC UA client."""

NAMESPACE_URI = "urn:clearwell"
NAMESPACE = 2
DEFAULT_PORT = 4840
CONSOLE = "Sim.Console"
INSTRUCTOR = "instructor"
INSTRUCTOR_PASSWORD_VARIABLE = "CLEARWELL_INSTRUCTOR_PASSWORD"

DATA_TYPES = {
    "analog": "Double",
    "integer": "Int32",
    "boolean": "Boolean",
    "state": "UInt32",
    "text": "String",
}
"""The OPC UA data type for each TagType."""


def node_id_text(name: str) -> str:
    return f"ns={NAMESPACE};s={name}"


def camel_case(name: str) -> str:
    return "".join(word[:1].upper() + word[1:] for word in name.replace(" ", "_").split("_"))


def parent_of(path: str) -> str:
    return path.rpartition(".")[0]


def last_of(path: str) -> str:
    return path.rpartition(".")[2]


def is_within(path: str, area: str) -> bool:
    return path == area or path.startswith(f"{area}.")
