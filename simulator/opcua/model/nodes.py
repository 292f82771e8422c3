"""Nodes and references. A node's key is its number in the standard namespace, or its path in ours."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.server.standard_address_space.standard_address_space_services import (
    create_standard_address_space_Services,
)

from simulator.engine.commands import Role
from simulator.opcua.names import NAMESPACE, last_of

Key = int | str
Ids, NodeClass = ua.ObjectIds, ua.NodeClass

SCALAR, ARRAY = -1, 1


class Reference(NamedTuple):
    kind: int
    target: Key
    is_forward: bool


@dataclass(slots=True)
class Node:
    """`value` is a Variant, or a function that gives one; a tag has its index instead.

    `use_role` may write the variable or call the method.
    """

    key: Key
    node_class: Any
    name: str
    namespace: int = NAMESPACE
    description: str = ""
    type_definition: Key = 0
    references: list[Reference] = field(default_factory=list)
    value: Any = None
    data_type: int = Ids.BaseDataType
    value_rank: int = SCALAR
    tag: int | None = None
    has_history: bool = False
    is_notifier: bool = False
    read_role: Role = Role.OBSERVER
    use_role: Role | None = None
    standard: Any = None  # asyncua's attributes, for those that only standard nodes have

    def current(self) -> Any:
        return self.value() if callable(self.value) else self.value or ua.Variant()

    def targets(self, kind: int, *, forward: bool = True) -> list[Key]:
        return [ref.target for ref in self.references if ref.kind == kind and ref.is_forward == forward]


def node_id(key: Key) -> Any:
    return ua.NodeId(key, NAMESPACE if isinstance(key, str) else 0)


def key_of(identifier: Any) -> Key:
    """0, the null node, for an id that can't be one of ours."""
    key = identifier.Identifier
    is_known = isinstance(key, int) if identifier.NamespaceIndex == 0 else isinstance(key, str)
    return key if is_known and identifier.NamespaceIndex in (0, NAMESPACE) else 0


def variant(value: Any, type_name: str) -> Any:
    """`type_name` is a standard data type."""
    if type_name == "LocalizedText":
        value = [text(item) for item in value] if isinstance(value, list) else text(value)
    return ua.Variant(value, ua.VariantType[_ENCODED_AS.get(type_name, type_name)])


def text(words: str) -> Any:
    return ua.LocalizedText(words, "en")


_ENCODED_AS = {
    "UtcTime": "DateTime",
    "Duration": "Double",
    **dict.fromkeys(("Range", "EUInformation", "Argument"), "ExtensionObject"),
}


class _Collector:
    """Stands in for asyncua's node management, which checks each node and takes seconds."""

    def __init__(self) -> None:
        self.nodes: dict[Key, Node] = {}
        self.links: dict[tuple[int, int, int], None] = {}

    def add_nodes(self, items: list[Any]) -> None:
        for item in items:
            key, attributes = item.RequestedNewNodeId.Identifier, item.NodeAttributes
            node = Node(key, item.NodeClass, item.BrowseName.Name, 0, attributes.Description.Text or "")
            node.type_definition, node.standard = item.TypeDefinition.Identifier, attributes
            if item.NodeClass in (NodeClass.Variable, NodeClass.VariableType):
                node.value, node.data_type = ua.Variant(attributes.Value), attributes.DataType.Identifier
                node.value_rank = attributes.ValueRank
            self.nodes[key] = node
            self.links[item.ParentNodeId.Identifier, item.ReferenceTypeId.Identifier, key] = None
            self.links[key, Ids.HasTypeDefinition, item.TypeDefinition.Identifier] = None

    def add_references(self, items: list[Any]) -> None:
        for item in items:
            ends = item.SourceNodeId.Identifier, item.TargetNodeId.Identifier
            source, target = ends if item.IsForward else ends[::-1]
            self.links[source, item.ReferenceTypeId.Identifier, target] = None


_ONE_WAY = (Ids.HasTypeDefinition, Ids.HasModellingRule)


@cache
def standard_nodes() -> dict[Key, Node]:
    """Shared by all servers of a process, so never changed."""
    collector = _Collector()
    create_standard_address_space_Services(collector)
    nodes = collector.nodes
    for source, kind, target in collector.links:
        if source in nodes and target in nodes:
            nodes[source].references.append(Reference(kind, target, True))
            if kind not in _ONE_WAY:
                nodes[target].references.append(Reference(kind, source, False))
    return nodes


@cache
def subtypes(key: int) -> frozenset[Key]:
    """A standard type and all below it."""
    below = standard_nodes()[key].targets(Ids.HasSubtype)
    return frozenset({key}).union(*(subtypes(int(child)) for child in below))


class AddressSpace:
    def __init__(self) -> None:
        self.nodes = dict(standard_nodes())

    def own(self) -> Iterator[Node]:
        return (node for node in self.nodes.values() if isinstance(node.key, str))

    def editable(self, key: Key) -> Node:
        node = self.nodes[key]
        if node is standard_nodes().get(key):
            node = self.nodes[key] = replace(node, references=list(node.references))
        return node

    def link(self, source: Key, kind: int, target: Key, *, both_ways: bool = True) -> None:
        self.editable(source).references.append(Reference(kind, target, True))
        if both_ways and kind not in _ONE_WAY:
            self.editable(target).references.append(Reference(kind, source, False))

    def add(self, parent: Key, kind: int, node: Node) -> Node:
        if self.nodes.setdefault(node.key, node) is not node:
            raise ValueError(f"two nodes are named {node.key}")
        self.link(parent, kind, node.key)
        if node.type_definition:
            self.link(node.key, Ids.HasTypeDefinition, node.type_definition)
        return node

    def add_member(
        self,
        path: str,
        type_name: str,
        value: Any | Callable[[], Any],
        *,
        type_definition: int = Ids.PropertyType,
    ) -> Node:
        """A variable that the standard names, such as a tag's EURange. A function must give a Variant."""
        parent, _, name = path.rpartition(".")
        node = Node(path, NodeClass.Variable, name, 0, type_definition=type_definition)
        node.value = value if callable(value) else variant(value, type_name)
        node.data_type, node.value_rank = (
            getattr(Ids, type_name),
            ARRAY if isinstance(value, list) else SCALAR,
        )
        return self.add(
            parent, Ids.HasProperty if type_definition == Ids.PropertyType else Ids.HasComponent, node
        )

    def free_key(self, path: str, suffix: str) -> tuple[str, str]:
        """The key and the name for a node that must give way to a tag of the same name."""
        key = path + suffix if path in self.nodes else path
        return key, last_of(key)

    def is_subtype(self, key: Key, ancestor: Key) -> bool:
        while key != ancestor:
            above = self.nodes[key].targets(Ids.HasSubtype, forward=False)
            if not above:
                return False
            key = above[0]
        return True
