"""Each of the session's actions as a method of Sim."""

from collections.abc import Sequence
from typing import Any

from asyncua import ua

from simulator.engine.commands import Action, Parameter, Role
from simulator.opcua.model.nodes import SCALAR, AddressSpace, Ids, Key, Node, NodeClass, text
from simulator.opcua.names import CONSOLE, camel_case

CONSOLE_METHOD = f"{CONSOLE}.Ask"
_DATA_TYPES = {float: "Double", int: "Int32", bool: "Boolean", str: "String", object: "BaseDataType"}
_NO_METHOD = ("write", "checkpoint")


def _argument(name: str, type_name: str, description: str) -> Any:
    return ua.Argument(name, ua.NodeId(getattr(Ids, type_name)), SCALAR, [], text(description))


def _input(parameter: Parameter) -> Any:
    default = "" if parameter.default in (None, "") else f" (default: {parameter.default})"
    return _argument(parameter.name, _DATA_TYPES[parameter.type], parameter.description + default)


def _add_method(space: AddressSpace, owner: str, node: Node, inputs: list[Any], output: Any) -> None:
    space.add(owner, Ids.HasComponent, node)
    if inputs:
        space.add_member(f"{node.key}.InputArguments", "Argument", inputs)
    space.add_member(f"{node.key}.OutputArguments", "Argument", [output])


def add_methods(space: AddressSpace, actions: Sequence[Action]) -> dict[Key, Action]:
    methods: dict[Key, Action] = {}
    for action in actions:
        if action.name in _NO_METHOD:
            continue
        key, name = space.free_key(f"Sim.{camel_case(action.name)}", "Method")
        node = Node(key, NodeClass.Method, name, description=action.description, use_role=action.role)
        if action.name == "step":
            output = _argument("time_s", "Double", "the simulated time reached")
        else:
            output = _argument("result", "String", "JSON; null if there is nothing to tell")
        _add_method(space, "Sim", node, [_input(parameter) for parameter in action.parameters], output)
        methods[key] = action
    about = "For Clearwell's own console. It may change in any release."
    space.add(
        "Sim",
        Ids.HasComponent,
        Node(CONSOLE, NodeClass.Object, "Console", description=about, type_definition=Ids.BaseObjectType),
    )
    ask = Node(CONSOLE_METHOD, NodeClass.Method, "Ask", description=about, use_role=Role.OBSERVER)
    _add_method(
        space,
        CONSOLE,
        ask,
        [_argument("question", "String", "JSON")],
        _argument("answer", "ByteString", "deflated JSON"),
    )
    return methods
