"""Browsing."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from asyncua import ua

from simulator.opcua.codec import Fault
from simulator.opcua.model.nodes import Ids, Node, NodeClass, Reference, key_of, node_id, subtypes, text
from simulator.opcua.services.plant import Plant
from simulator.opcua.services.request import GOOD, ClientSession, Request, each, limited
from simulator.opcua.settings import Limits

REFERENCES_PER_RESPONSE = 10_000
MAX_PATH = 50
_Direction, _Mask = ua.BrowseDirection, ua.BrowseResultMask


@dataclass(frozen=True)
class _Rest:
    references: list[Reference]
    start: int
    page: int
    mask: int
    edition: int


class View:
    def __init__(self, plant: Plant, limits: Limits) -> None:
        self._plant, self._limits = plant, limits

    def browse(self, request: Request) -> Any:
        asked = request.parameters
        nodes = limited(asked.NodesToBrowse, self._limits.operations)
        if not asked.View.ViewId.is_null():
            raise Fault("BadViewIdUnknown")
        page = min(asked.RequestedMaxReferencesPerNode or REFERENCES_PER_RESPONSE, _share(len(nodes)))
        results = each(nodes, lambda item: self._browse(request.session, item, page), ua.BrowseResult)
        return ua.BrowseResponse(Results=self._without_lost_points(request.session, results))

    def browse_next(self, request: Request) -> Any:
        asked, session = request.parameters, request.session

        def carry_on(point: bytes) -> Any:
            rest = session.take(point, _Rest)
            if rest.edition != self._plant.live.edition:
                raise Fault("BadContinuationPointInvalid")
            return ua.BrowseResult() if asked.ReleaseContinuationPoints else self._page(session, rest)

        results = each(limited(asked.ContinuationPoints, self._limits.operations), carry_on, ua.BrowseResult)
        return ua.BrowseNextResponse(Parameters=ua.BrowseNextResult(results))

    def _without_lost_points(self, session: ClientSession, results: list[Any]) -> list[Any]:
        """One request may need more continuation points than a session can have."""
        lost = ua.BrowseResult(ua.StatusCode("BadNoContinuationPoints"))
        return [
            lost
            if result.ContinuationPoint and result.ContinuationPoint not in session.continuations
            else result
            for result in results
        ]

    def _browse(self, session: ClientSession, item: Any, page: int) -> Any:
        if item.BrowseDirection == _Direction.Invalid:
            raise Fault("BadBrowseDirectionInvalid")
        nodes = self._plant.space.nodes
        references = [
            ref
            for ref in self._references(
                self._plant.node(item.NodeId), item.ReferenceTypeId, item.IncludeSubtypes
            )
            if item.BrowseDirection
            in (_Direction.Both, _Direction.Forward if ref.is_forward else _Direction.Inverse)
            and (not item.NodeClassMask or item.NodeClassMask & nodes[ref.target].node_class)
        ]
        return self._page(session, _Rest(references, 0, page, item.ResultMask, self._plant.live.edition))

    def _references(self, node: Node, kind_id: Any, with_subtypes: bool) -> Iterator[Reference]:
        kind, every_kind = key_of(kind_id), subtypes(Ids.References)
        if not kind_id.is_null() and kind not in every_kind:
            raise Fault("BadReferenceTypeIdInvalid")
        kinds = (
            every_kind if kind_id.is_null() else subtypes(int(kind)) if with_subtypes else frozenset({kind})
        )
        return (ref for ref in node.references if ref.kind in kinds and ref.target in self._plant.space.nodes)

    def _page(self, session: ClientSession, rest: _Rest) -> Any:
        end, point = rest.start + rest.page, None
        if end < len(rest.references):
            point = session.keep(
                _Rest(rest.references, end, rest.page, rest.mask, rest.edition),
                self._limits.continuation_points,
            )
        return ua.BrowseResult(
            GOOD, point, [self._describe(ref, rest.mask) for ref in rest.references[rest.start : end]]
        )

    def _describe(self, reference: Reference, mask: int) -> Any:
        node = self._plant.space.nodes[reference.target]
        is_instance = node.node_class in (NodeClass.Object, NodeClass.Variable)
        return ua.ReferenceDescription(
            node_id(reference.kind if mask & _Mask.ReferenceTypeId else 0),
            reference.is_forward,
            node_id(node.key),
            ua.QualifiedName(node.name, node.namespace) if mask & _Mask.BrowseName else ua.QualifiedName(),
            text(node.name) if mask & _Mask.DisplayName else ua.LocalizedText(),
            node.node_class if mask & _Mask.NodeClass else NodeClass.Unspecified,
            node_id(node.type_definition if is_instance and mask & _Mask.TypeDefinition else 0),
        )

    def translate_browse_paths_to_node_ids(self, request: Request) -> Any:
        paths = limited(request.parameters.BrowsePaths, self._limits.operations)
        return ua.TranslateBrowsePathsToNodeIdsResponse(
            Results=each(paths, self._translate, ua.BrowsePathResult)
        )

    def _translate(self, path: Any) -> Any:
        found, nodes = [self._plant.node(path.StartingNode)], self._plant.space.nodes
        for step in limited(path.RelativePath.Elements, MAX_PATH):
            name = step.TargetName
            if not name.Name:
                raise Fault("BadBrowseNameInvalid")
            reached = {
                ref.target: nodes[ref.target]
                for node in found
                for ref in self._references(node, step.ReferenceTypeId, step.IncludeSubtypes)
                if ref.is_forward != step.IsInverse
            }
            found = [
                node
                for node in reached.values()
                if (node.name, node.namespace) == (name.Name, name.NamespaceIndex)
            ]
        if not found:
            raise Fault("BadNoMatch")
        return ua.BrowsePathResult(
            GOOD, [ua.BrowsePathTarget(node_id(node.key), 2**32 - 1) for node in found]
        )

    def register_nodes(self, request: Request) -> Any:
        """A path is looked up as quickly as any handle would be."""
        nodes = limited(request.parameters.NodesToRegister, self._limits.operations)
        return ua.RegisterNodesResponse(Parameters=ua.RegisterNodesResult(nodes))

    def unregister_nodes(self, request: Request) -> Any:
        limited(request.parameters.NodesToUnregister, self._limits.operations)
        return ua.UnregisterNodesResponse()


def _share(nodes: int) -> int:
    return max(REFERENCES_PER_RESPONSE // nodes, 50)
