"""The plant's nodes: an object for each piece of equipment, a type for each kind, a data item for each tag."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from asyncua import ua

from simulator.engine.tags import Equipment, Tag, TagType
from simulator.opcua.model.nodes import AddressSpace, Ids, Key, Node, NodeClass
from simulator.opcua.model.units import engineering_units
from simulator.opcua.names import DATA_TYPES, camel_case, last_of, parent_of

EQUIPMENT_TYPE = "EquipmentType"
_VARIABLE_TYPES = {
    TagType.ANALOG: Ids.AnalogItemType,
    TagType.INTEGER: Ids.AnalogItemType,
    TagType.BOOLEAN: Ids.TwoStateDiscreteType,
    TagType.STATE: Ids.MultiStateDiscreteType,
    TagType.TEXT: Ids.DataItemType,
}


def _type_key(kind: str) -> str:
    return f"{camel_case(kind)}Type"


class PlantModel:
    def __init__(
        self,
        space: AddressSpace,
        tags: Sequence[Tag],
        equipment: Mapping[str, Equipment],
        *,
        has_history: bool,
    ) -> None:
        self._space, self._equipment = space, equipment
        self._tags = {tag.name: tag for tag in tags}
        self._members: dict[str, list[str]] = defaultdict(list)
        self._add_type(Ids.BaseObjectType, EQUIPMENT_TYPE, "A piece of equipment")
        instances = defaultdict(list)
        for item in equipment.values():
            instances[item.kind].append(item.path)
        for kind in instances:
            self._add_type(EQUIPMENT_TYPE, _type_key(kind), f"Equipment of the kind '{kind}'")
        for index, tag in enumerate(tags):
            node = self.ensure(tag.name)
            node.tag, node.has_history = index, has_history and tag.type is not TagType.TEXT
        for path in equipment:
            self.ensure(path)
        for kind, paths in instances.items():
            self._declare_members(_type_key(kind), paths)

    def _add_type(self, parent: Key, key: str, description: str) -> None:
        self._space.add(parent, Ids.HasSubtype, Node(key, NodeClass.ObjectType, key, description=description))

    def ensure(self, path: str) -> Node:
        """The node at this path, made along with its parents if need be."""
        if path in self._space.nodes:
            return self._space.nodes[path]
        parent = self.ensure(parent_of(path)) if "." in path else self._space.nodes[Ids.ObjectsFolder]
        is_organised = parent.type_definition == Ids.FolderType and path not in self._tags
        self._members[parent_of(path)].append(last_of(path))
        return self._add(parent.key, Ids.Organizes if is_organised else Ids.HasComponent, path, like=path)

    def _add(self, parent: Key, kind: int, key: str, *, like: str) -> Node:
        if like in self._tags:
            return self._add_item(parent, key, self._tags[like])
        node = Node(key, NodeClass.Object, last_of(key), type_definition=Ids.FolderType)
        if like in self._equipment:
            equipment = self._equipment[like]
            node.type_definition = _type_key(equipment.kind)
            node.description = equipment.description if key == like else ""
        return self._space.add(parent, kind, node)

    def _add_item(self, parent: Key, key: str, tag: Tag) -> Node:
        node = Node(key, NodeClass.Variable, last_of(key), description=tag.description)
        node.type_definition, node.data_type = _VARIABLE_TYPES[tag.type], getattr(Ids, DATA_TYPES[tag.type])
        if key == tag.name:
            node.read_role, node.use_role = tag.read_role, tag.write_role
        self._space.add(parent, Ids.HasComponent, node)
        add = self._space.add_member
        if tag.type is TagType.BOOLEAN:
            for name, state in zip(("FalseState", "TrueState"), tag.states or ("No", "Yes"), strict=True):
                add(f"{key}.{name}", "LocalizedText", state)
        elif tag.type is TagType.STATE:
            add(f"{key}.EnumStrings", "LocalizedText", list(tag.states))
        elif tag.type is not TagType.TEXT:
            add(f"{key}.EURange", "Range", ua.Range(float(tag.low), float(tag.high)))
            add(f"{key}.EngineeringUnits", "EUInformation", engineering_units(tag.unit))
        return node

    def _declare_members(self, key: str, instances: list[str]) -> None:
        """What all instances have is mandatory, and the rest optional. Folders and units belong to no type."""
        counts = Counter(name for path in instances for name in self._members[path])
        for name, count in counts.items():
            examples = [f"{path}.{name}" for path in instances if f"{path}.{name}" in self._space.nodes]
            part = self._equipment.get(examples[0])
            if examples[0] not in self._tags and (part is None or part.stage is not None):
                continue
            node = self._add(key, Ids.HasComponent, f"{key}.{name}", like=examples[0])
            rule = Ids.ModellingRule_Mandatory if count == len(instances) else Ids.ModellingRule_Optional
            self._space.link(node.key, Ids.HasModellingRule, rule)
            for member in node.targets(Ids.HasProperty):
                self._space.link(member, Ids.HasModellingRule, Ids.ModellingRule_Mandatory)
            self._declare_members(f"{key}.{name}", examples)
