import pytest
from asyncua import ua

from simulator.engine.core import Engine
from simulator.engine.tags import Equipment, Tag
from simulator.opcua.model.units import engineering_units
from simulator.opcua.settings import Limits
from tests.simulator.opcua.scada import LEVEL, MANUAL, SETPOINT, Attribute, Ids, names, nid


async def test_a_tags_name_is_its_node_id_and_its_browse_path(scada):
    assert (await scada.value(Ids.Server_NamespaceArray))[2] == "urn:clearwell"
    node = await scada.client.nodes.objects.get_child(["2:Rig", "2:Tank", "2:Level"])
    assert node.nodeid.to_string() == "ns=2;s=Rig.Tank.Level"
    with pytest.raises(ua.uaerrors.BadNoMatch):
        await scada.client.nodes.objects.get_child(["2:Rig", "2:Cistern"])


async def test_tags_are_data_items_with_ranges_units_and_named_states(scada):
    assert await scada.browse(LEVEL, Ids.HasTypeDefinition) == [Ids.AnalogItemType]
    assert await scada.value(f"{LEVEL}.EURange") == ua.Range(0, 5)
    assert (await scada.value(f"{LEVEL}.EngineeringUnits")).UnitId == 5067858  # MTR
    assert (await scada.value(LEVEL, Attribute.Description)).Text == "Level"
    assert [state.Text for state in await scada.value("Rig.Tank.State.EnumStrings")] == [
        "Filling",
        "Emptying",
    ]
    assert (await scada.value("Sim.Running.FalseState")).Text == "Paused"
    assert engineering_units("FTU").UnitId == -1


@pytest.mark.parametrize("tag", [LEVEL, MANUAL, "Rig.Tank.State", "Rig.Pump.Starts", "Rig.Pump.Blocked"])
async def test_a_value_has_the_type_that_its_node_states(scada, tag):
    assert (await scada.read(tag)).Value.VariantType.value == (
        await scada.value(tag, Attribute.DataType)
    ).Identifier


async def test_access_levels_are_true(scada):
    levels = [await scada.value(key, Attribute.AccessLevel) for key in (LEVEL, SETPOINT, f"{LEVEL}.EURange")]
    assert levels == [1, 3, 1]


async def test_a_type_has_what_all_of_its_kind_have_as_mandatory(start, connect):
    engine = Engine()
    for name in ("Pumps.A.Speed", "Pumps.B.Speed", "Pumps.B.Power", "Sim.Step"):
        engine.image.declare(Tag(name, name))
    for path in ("Pumps.A", "Pumps.B"):
        engine.image.describe(Equipment(path, "dosing_pump", "A pump"))
    engine.start()
    scada = await connect(await start(engine))
    assert await scada.browse("Pumps.A", Ids.HasTypeDefinition) == ["DosingPumpType"]
    assert await scada.browse("DosingPumpType", Ids.HasSubtype, ua.BrowseDirection.Inverse) == [
        "EquipmentType"
    ]
    rules = [
        await scada.browse(member, Ids.HasModellingRule) for member in await scada.browse("DosingPumpType")
    ]
    assert rules == [[Ids.ModellingRule_Mandatory], [Ids.ModellingRule_Optional]]
    assert await scada.sim("StepMethod", 1) == 1


async def test_every_variable_under_objects_has_a_value_and_every_method_can_be_called(scada):
    seen, level = set(), [Ids.ObjectsFolder]
    while level:
        items = [
            ua.BrowseDescription(nid(key), 0, nid(Ids.HierarchicalReferences), True, 0, 63) for key in level
        ]
        found = [
            ref
            for result in (await scada.ask("Browse", NodesToBrowse=items)).Results
            for ref in result.References
        ]
        level = list({ref.NodeId.Identifier for ref in found} - seen)
        seen.update(level)
        for kind, attribute in (
            (ua.NodeClass.Variable, Attribute.Value),
            (ua.NodeClass.Method, Attribute.Executable),
        ):
            if items := [ua.ReadValueId(ref.NodeId, attribute) for ref in found if ref.NodeClass == kind]:
                for item, result in zip(
                    items, (await scada.ask("Read", NodesToRead=items)).Results, strict=True
                ):
                    assert result.StatusCode.is_good() and result.Value.Value is not None, item.NodeId
                    assert attribute == Attribute.Value or result.Value.Value, item.NodeId
    assert {
        Ids.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead,
        Ids.Server_ServerStatus_State,
        LEVEL,
    } <= seen


async def test_operation_limits_are_stated_and_held(start, connect):
    scada = await connect(await start(limits=Limits(operations=3)))
    assert await scada.value(Ids.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead) == 3
    with pytest.raises(ua.uaerrors.BadTooManyOperations):
        await scada.ask("Read", NodesToRead=[ua.ReadValueId(nid(LEVEL), Attribute.Value)] * 4)
    with pytest.raises(ua.uaerrors.BadNothingToDo):
        await scada.ask("Read", NodesToRead=[])


async def test_browse_next_gives_the_rest_once(scada):
    item = ua.BrowseDescription(nid("Sim"), 0, nid(Ids.HierarchicalReferences), True, 0, 63)
    (page,) = (await scada.ask("Browse", NodesToBrowse=[item], RequestedMaxReferencesPerNode=4)).Results
    found, first_point = list(page.References), page.ContinuationPoint
    assert len(found) == 4
    while page.ContinuationPoint:
        (page,) = (
            await scada.ask(
                "BrowseNext", ContinuationPoints=[page.ContinuationPoint], ReleaseContinuationPoints=False
            )
        ).Results
        found += page.References
    assert [ref.NodeId.Identifier for ref in found] == await scada.browse("Sim")
    assert names((await scada.ask("BrowseNext", ContinuationPoints=[first_point])).Results) == [
        "BadContinuationPointInvalid"
    ]


async def test_a_read_is_answered_item_by_item(scada):
    results = [
        await scada.read("Rig.Nothing"),
        await scada.read(ua.NodeId(LEVEL, 1)),
        await scada.read("Rig"),
        await scada.read(LEVEL, 99),
        await scada.read(LEVEL, index_range="0"),
        await scada.read(Ids.Server_NamespaceArray, index_range="2:1"),
    ]
    assert names(results) == [
        *["BadNodeIdUnknown"] * 2,
        *["BadAttributeIdInvalid"] * 2,
        "BadIndexRangeNoData",
        "BadIndexRangeInvalid",
    ]
    assert (await scada.read(Ids.Server_NamespaceArray, index_range="2:7")).Value.Value == ["urn:clearwell"]


async def test_no_client_can_change_the_address_space(scada):
    with pytest.raises(ua.uaerrors.BadServiceUnsupported):
        await scada.client.nodes.objects.add_folder(2, "Mine")
