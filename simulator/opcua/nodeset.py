"""The information model as a NodeSet2 document (OPC 10000-6, annex F)."""

import re
from importlib.metadata import version
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from asyncua import ua

from simulator.opcua import timestamps
from simulator.opcua.model.nodes import ARRAY, AddressSpace, Ids, Key, Node, NodeClass
from simulator.opcua.model.site import SiteModel
from simulator.opcua.names import NAMESPACE_URI
from simulator.opcua.outages import Outages
from simulator.opcua.services.attributes import access_level
from simulator.opcua.services.history import Historian
from simulator.session import Session

_STANDARD_URI = "http://opcfoundation.org/UA/"
_PUBLISHED = "2024-01-01T00:00:00Z"  # importers want a date, and a fixed one keeps two exports alike
_STANDARD_VERSION = {"Version": "1.04", "PublicationDate": "2017-11-22T00:00:00Z"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_STRUCTURES = {
    "Range": ("Low", "High"),
    "EUInformation": ("NamespaceUri", "UnitId", "DisplayName", "Description"),
    "Argument": ("Name", "DataType", "ValueRank", "ArrayDimensions", "Description"),
    "LocalizedText": ("Locale", "Text"),
}


def nodeset_xml(session: Session) -> str:
    """For a session that has no server. Live values are left out."""
    Outages(session, lambda _: None).declare()
    space, actions = AddressSpace(), session.all_actions()
    SiteModel(
        space,
        session.engine,
        session.frame,
        actions,
        stamp=lambda _: timestamps.now(),
        time_s=lambda: 0.0,
        has_history=isinstance(session, Historian),
    )
    root = Element(
        "UANodeSet",
        {"xmlns": f"{_STANDARD_URI}2011/03/UANodeSet.xsd", "xmlns:uax": f"{_STANDARD_URI}2008/02/Types.xsd"},
    )
    SubElement(SubElement(root, "NamespaceUris"), "Uri").text = NAMESPACE_URI
    model = SubElement(
        SubElement(root, "Models"),
        "Model",
        ModelUri=NAMESPACE_URI,
        Version=version("clearwell"),
        PublicationDate=_PUBLISHED,
    )
    SubElement(model, "RequiredModel", _STANDARD_VERSION, ModelUri=_STANDARD_URI)
    SubElement(root, "Aliases")
    root.extend(_element(node) for node in space.own())
    indent(root, " ")
    return _NOT_XML.sub("?", f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, "unicode")}\n')


def _id(key: Key) -> str:
    """A file numbers its own namespaces, from 1."""
    return f"ns=1;s={key}" if isinstance(key, str) else f"i={key}"


def _element(node: Node) -> Element:
    element = Element(
        f"UA{node.node_class.name}",
        NodeId=_id(node.key),
        BrowseName=f"1:{node.name}" if node.namespace else node.name,
    )
    if parents := node.targets(Ids.HasComponent, forward=False) + node.targets(
        Ids.HasProperty, forward=False
    ):
        element.set("ParentNodeId", _id(parents[0]))
    if node.is_notifier:
        element.set("EventNotifier", "1")
    if node.node_class == NodeClass.Variable:
        level = str(access_level(node))
        element.attrib |= {"DataType": _id(node.data_type), "AccessLevel": level, "UserAccessLevel": level}
        element.attrib |= {"ValueRank": "1", "ArrayDimensions": "0"} if node.value_rank == ARRAY else {}
        element.attrib |= {"Historizing": "true"} if node.has_history else {}
    SubElement(element, "DisplayName").text = node.name
    if node.description:
        SubElement(element, "Description").text = node.description
    references = SubElement(element, "References")
    for kind, target, is_forward in node.references:
        direction = {} if is_forward else {"IsForward": "false"}
        SubElement(references, "Reference", direction, ReferenceType=_id(kind)).text = _id(target)
    if isinstance(node.value, ua.Variant) and node.value.Value:
        _add_value(SubElement(element, "Value"), node.value)
    return element


def _add_value(parent: Element, variant: Any) -> None:
    kind = variant.VariantType.name
    if variant.is_array:
        parent = SubElement(parent, f"uax:ListOf{kind}")
    for value in variant.Value if variant.is_array else [variant.Value]:
        if kind == "ExtensionObject":
            name, wrapper = type(value).__name__, SubElement(parent, "uax:ExtensionObject")
            _add_part(wrapper, "TypeId", ua.NodeId(getattr(Ids, f"{name}_Encoding_DefaultXml")))
            _add_part(SubElement(wrapper, "uax:Body"), name, value)
        else:
            _add_part(parent, kind, value)


def _add_part(parent: Element, name: str, value: Any) -> None:
    element = SubElement(parent, f"uax:{name}")
    if isinstance(value, ua.NodeId):
        _add_part(element, "Identifier", _id(value.Identifier))
    elif type(value).__name__ in _STRUCTURES:
        for part in _STRUCTURES[type(value).__name__]:
            _add_part(element, part, getattr(value, part))
    elif value != []:
        element.text = str(value)
