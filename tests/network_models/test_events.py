import pytest

from network_models.events import Event, Kind, parse_event
from network_models.files.problems import InputError
from network_models.model import NetworkModel
from network_models.simulation import simulate
from tests.small_networks import HOUR, network


@pytest.fixture(scope="module")
def hamlet():
    return network(
        junctions="A 0 10 / B:1 0 5",
        reservoirs="R 10",
        pipes="AB A B:1 100 200 0.1",
        pumps="P R A HEAD curve",
        curves="curve 200 30",
    )


@pytest.mark.parametrize(
    ("text", "event"),
    [
        ("2h:hydrant:A=100", Event(7200, Kind.HYDRANT, 0, 100)),
        ("1:30:hydrant:B:1=12,5 %", Event(5400, Kind.HYDRANT, 1, 12.5)),
        (" 0s : Valve : AB = 0 OVER 10m", Event(0, Kind.VALVE, 0, 0, 600)),
        ("5m:pump:P=Auto", Event(300, Kind.PUMP, 1, None)),
        ("5m:pump:P=120", Event(300, Kind.PUMP, 1, 120)),
    ],
)
def test_an_event_as_people_type_it(hamlet, text, event):
    assert parse_event(text, hamlet) == event


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("burst AB", "Write it like"),
        ("1h:brust:AB=5", "Did you mean 'burst'"),
        ("1h:burst:ABB=5", "Did you mean 'AB'"),
        ("soon:burst:AB=5", "soon"),
        ("1h:burst:P=5", "not a pipe"),
        ("1h:burst:AB=auto", "from 0 to 100"),
        ("1h:hydrant:R=5", "Name a junction"),
        ("1h:valve:P=0", "Write pump"),
        ("1h:pump:AB=0", "Write valve"),
        ("1h:valve:AB=101", "from 0 to 100"),
        ("1h:valve:AB=nan", "from 0 to 100"),
        ("1h:valve:AB=auto over 1m", "without a ramp"),
    ],
)
def test_a_wrong_event_gets_its_cure(hamlet, text, words):
    with pytest.raises(InputError, match=words):
        parse_event(text, hamlet)


def run(hamlet, duration_s, *events, **options):
    model = NetworkModel(hamlet)
    return simulate(model, duration_s, [parse_event(text, hamlet) for text in events], **options)


def test_events_fall_on_their_second_in_any_order(hamlet):
    course = run(hamlet, HOUR, "1000s:valve:AB=auto", "95s:valve:AB=0")
    assert course.troubled_s[2].tolist() == [0, 905, 0]
    assert course.ever_affected.no_water == hamlet.connections[1]


def test_a_ramp_is_linear_and_a_later_event_takes_over_from_where_it_stands(hamlet):
    model, speeds = NetworkModel(hamlet), []
    events = [parse_event(text, hamlet) for text in ("0s:pump:P=60 over 4m", "2m:pump:P=100 over 2m")]
    simulate(model, 300, events, every_s=60, sample=lambda: speeds.append(model.pump_speed(1)))
    assert speeds == pytest.approx([1, 0.9, 0.8, 0.9, 1, 1])


def test_the_record_of_a_run_does_not_grow_with_its_length(hamlet):
    assert len(run(hamlet, 72 * HOUR).times_s) <= 1501
