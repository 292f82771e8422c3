"""The standard Server object, filled in, and without the optional parts that this server lacks."""

from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from asyncua import ua

from simulator.engine.commands import Role
from simulator.opcua.model.nodes import ARRAY, AddressSpace, Ids, Key, subtypes
from simulator.opcua.names import NAMESPACE_URI
from simulator.opcua.settings import Limits

PRODUCT, PRODUCT_URI = "Clearwell", "urn:clearwell"
MAX_FILTER_CLAUSES = 500
COUNTERS = (
    *("ServerViewCount", "CurrentSessionCount", "CumulatedSessionCount", "SecurityRejectedSessionCount"),
    *("RejectedSessionCount", "SessionTimeoutCount", "SessionAbortCount", "CurrentSubscriptionCount"),
    *("CumulatedSubscriptionCount", "PublishingIntervalCount", "SecurityRejectedRequestsCount"),
    "RejectedRequestsCount",
)

_PROFILES = [
    f"http://opcfoundation.org/UA-Profile/Server/{name}"
    for name in (
        "MicroEmbeddedDevice2017",
        "DataAccess",
        "Methods",
        "StandardEventSubscription",
        "HistoricalRawData",
    )
]
_METHODS = (Ids.Server_GetMonitoredItems, Ids.Server_ResendData)
_EMPTY_FOLDERS = (
    Ids.Server_ServerCapabilities_AggregateFunctions,
    Ids.HistoryServerCapabilities_AggregateFunctions,
    Ids.Server_VendorServerInfo,
)
_KEPT_WHOLE = (*_METHODS, *_EMPTY_FOLDERS, Ids.Server_ServerCapabilities_ModellingRules)
_ENCODINGS = {
    Ids.UtcTime: Ids.DateTime,
    Ids.Duration: Ids.Double,
    Ids.LocaleId: Ids.String,
    Ids.QualifiedName: Ids.QualifiedName,
}


def _capabilities(limits: Limits) -> dict[str, Any]:
    operations = ("Read", "Browse", "RegisterNodes", "TranslateBrowsePathsToNodeIds")
    return {
        "ServerProfileArray": _PROFILES,
        "LocaleIdArray": ["en"],
        "MinSupportedSampleRate": 0.0,
        "MaxBrowseContinuationPoints": limits.continuation_points,
        "MaxHistoryContinuationPoints": limits.continuation_points,
        "MaxQueryContinuationPoints": 0,
        "SoftwareCertificates": [],
        "MaxArrayLength": limits.message_bytes,
        "MaxStringLength": limits.message_bytes,
        "MaxByteStringLength": limits.message_bytes,
        "MaxSessions": limits.sessions,
        "MaxSubscriptions": limits.subscriptions,
        "MaxSubscriptionsPerSession": limits.subscriptions_per_session,
        "MaxMonitoredItems": limits.monitored_items,
        "MaxMonitoredItemsPerSubscription": limits.items_per_subscription,
        "MaxMonitoredItemsQueueSize": limits.queue_size,
        "MaxSelectClauseParameters": MAX_FILTER_CLAUSES,
        "MaxWhereClauseParameters": MAX_FILTER_CLAUSES,
        **{f"OperationLimits_MaxNodesPer{name}": limits.operations for name in operations},
        "OperationLimits_MaxMonitoredItemsPerCall": limits.operations,
        "OperationLimits_MaxNodesPerWrite": limits.commands,
        "OperationLimits_MaxNodesPerMethodCall": limits.commands,
        "OperationLimits_MaxNodesPerHistoryReadData": limits.history_nodes,
    }


def _history_capabilities(limits: Limits, has_history: bool) -> dict[str, Any]:
    changes = ("InsertData", "ReplaceData", "UpdateData", "DeleteRaw", "DeleteAtTime", "InsertAnnotation")
    event_changes = ("InsertEvent", "ReplaceEvent", "UpdateEvent", "DeleteEvent")
    return {
        "AccessHistoryDataCapability": has_history,
        "MaxReturnDataValues": limits.history_values,
        "MaxReturnEventValues": 0,
        "ServerTimestampSupported": True,
        **{f"{name}Capability": False for name in ("AccessHistoryEvents", *changes, *event_changes)},
    }


def _status(started: datetime) -> dict[str, Any]:
    release, running = version("clearwell"), ua.ServerState.Running
    build = ua.BuildInfo(PRODUCT_URI, PRODUCT, PRODUCT, release, release, started)
    parts = ("ProductUri", "ManufacturerName", "ProductName", "SoftwareVersion", "BuildNumber", "BuildDate")
    return {
        "": lambda: ua.ServerStatusDataType(
            started, datetime.now(UTC), running, build, 0, ua.LocalizedText()
        ),
        "_StartTime": started,
        "_CurrentTime": lambda: datetime.now(UTC),
        "_State": running,
        "_SecondsTillShutdown": 0,
        "_ShutdownReason": ua.LocalizedText(),
        "_BuildInfo": build,
        **{f"_BuildInfo_{part}": getattr(build, part) for part in parts},
    }


def fill_server_object(
    space: AddressSpace,
    uri: str,
    started: datetime,
    limits: Limits,
    counts: Callable[[], Mapping[str, int]],
    *,
    has_history: bool,
) -> None:
    summary = "Server_ServerDiagnostics_ServerDiagnosticsSummary"
    values: dict[str, Any] = {
        "Server_ServerArray": [uri],
        "Server_NamespaceArray": ["http://opcfoundation.org/UA/", uri, NAMESPACE_URI],
        "Server_ServiceLevel": 255,
        "Server_Auditing": False,
        "Server_ServerRedundancy_RedundancySupport": ua.RedundancySupport.None_,
        "Server_ServerDiagnostics_EnabledFlag": False,
        "Server_ServerDiagnostics_SubscriptionDiagnosticsArray": [],
        "Server_ServerDiagnostics_SessionsDiagnosticsSummary_SessionDiagnosticsArray": [],
        "Server_ServerDiagnostics_SessionsDiagnosticsSummary_SessionSecurityDiagnosticsArray": [],
        summary: lambda: ua.ServerDiagnosticsSummaryDataType(**{name: counts()[name] for name in COUNTERS}),
        **{f"{summary}_{name}": lambda name=name: counts()[name] for name in COUNTERS},
    }
    for prefix, group in (
        ("Server_ServerStatus", _status(started)),
        ("Server_ServerCapabilities_", _capabilities(limits)),
        ("HistoryServerCapabilities_", _history_capabilities(limits, has_history)),
    ):
        values |= {prefix + name: value for name, value in group.items()}
    filled = {getattr(Ids, name): value for name, value in values.items()}
    for key, value in filled.items():
        _set_value(space, key, value)
    for key in _METHODS:
        space.editable(key).use_role = Role.OBSERVER
    space.editable(Ids.Server).is_notifier = True
    _prune(space, Ids.ObjectsFolder, {*filled, *_KEPT_WHOLE})


def _set_value(space: AddressSpace, key: int, value: Any) -> None:
    node = space.editable(key)
    encoding = _ENCODINGS.get(node.data_type, node.data_type)
    if encoding > Ids.DiagnosticInfo:
        encoding = Ids.Int32 if encoding in subtypes(Ids.Enumeration) else Ids.Structure
    kind, is_array = ua.VariantType(encoding), node.value_rank == ARRAY
    node.value = (
        (lambda: ua.Variant(value(), kind)) if callable(value) else ua.Variant(value, kind, is_array=is_array)
    )


def _prune(space: AddressSpace, key: Key, wanted: set[Key]) -> bool:
    """Take out all below this node that leads to nothing wanted, and tell whether anything is left."""
    if key in _KEPT_WHOLE:
        return True
    node, hierarchical = space.editable(key), subtypes(Ids.HierarchicalReferences)
    children = [ref for ref in node.references if ref.is_forward and ref.kind in hierarchical]
    unwanted = [
        ref for ref in children if ref.target not in space.nodes or not _prune(space, ref.target, wanted)
    ]
    for ref in unwanted:
        node.references.remove(ref)
        space.nodes.pop(ref.target, None)
    return key in wanted or len(unwanted) < len(children)
