"""What water carries, and the constants of its reactions. Concentrations are in mg/L, which is g/m³."""

import math

from network_models.compiled import Floats, kernel

OXYGEN, METHANE, CARBON_DIOXIDE, BICARBONATE, FERROUS, FERRIC, MANGANESE, AMMONIUM, SILT, AGE = range(10)
SPECIES = 10  # FERRIC is iron in flocs, as Fe; SILT is all other suspended matter; AGE is in seconds
GASES = 3

SOLIDS_PER_IRON = 1.91  # Vos (2005)
SOLIDS_PER_MANGANESE = 1.58
OXYGEN_PER_IRON, OXYGEN_PER_MANGANESE, OXYGEN_PER_AMMONIUM, OXYGEN_PER_METHANE = 0.143, 0.291, 3.55, 3.99
ACID_PER_IRON, ACID_PER_MANGANESE, ACID_PER_AMMONIUM = 2 / 55.85, 2 / 54.94, 2 / 18.04  # mmol H⁺ a mg
CARBON_DIOXIDE_MG, BICARBONATE_MG, METHANE_MG = 44.01, 61.02, 16.04  # in a mmol
KELVIN = 273.15


@kernel
def suspended(water: Floats) -> float:
    return float(water[FERRIC] * SOLIDS_PER_IRON + water[SILT])


@kernel
def solids(water: Floats) -> float:
    """Suspended solids with those that dissolved iron and manganese will become. No reaction changes it."""
    return float(
        suspended(water) + water[FERROUS] * SOLIDS_PER_IRON + water[MANGANESE] * SOLIDS_PER_MANGANESE
    )


@kernel
def acidity(water: Floats, temperature_c: float) -> float:
    """The pH, from the first dissociation of carbonic acid (Harned and Davis' constant)."""
    kelvin = temperature_c + KELVIN
    constant = 3404.71 / kelvin + 0.032786 * kelvin - 14.8435
    base = max(water[BICARBONATE], 0.1) / BICARBONATE_MG
    acid = max(water[CARBON_DIOXIDE], 0.1) / CARBON_DIOXIDE_MG
    return constant + math.log10(base / acid)


@kernel
def partition(gas: int, temperature_c: float) -> float:
    """k_D: a gas's concentration in water over that in the air above it."""
    at_ten, fall = ((0.0398, 0.0170), (0.0433, 0.0225), (1.23, 0.0265))[gas]
    return at_ten * math.exp(-fall * (temperature_c - 10.0))


@kernel
def saturation(gas: int, temperature_c: float) -> float:
    """The concentration in balance with fresh air."""
    share, molar_mass = ((0.2095, 32.0), (0.0, METHANE_MG), (4.2e-4, CARBON_DIOXIDE_MG))[gas]
    in_air = share * molar_mass * 101325.0 / (8.314 * (temperature_c + KELVIN))
    return partition(gas, temperature_c) * in_air


@kernel
def iron_oxidation_rate(ph: float, oxygen_bar: float, temperature_c: float) -> float:
    """Per second (Singer and Stumm). Cold water is slower because it has less OH⁻ at the same pH."""
    kelvin = temperature_c + KELVIN
    hydroxide = 10.0 ** (ph - (4470.99 / kelvin - 6.0875 + 0.01706 * kelvin))
    return float(2.91e-9 + 1.33e12 * hydroxide**2 * oxygen_bar)


@kernel
def oxidise(water: Floats, species: int, share: float) -> float:
    """Oxidise a share of one species in place, as far as the oxygen lasts, and give the amount."""
    if species == FERROUS:
        demand, acid = OXYGEN_PER_IRON, ACID_PER_IRON
    elif species == MANGANESE:
        demand, acid = OXYGEN_PER_MANGANESE, ACID_PER_MANGANESE
    elif species == AMMONIUM:
        demand, acid = OXYGEN_PER_AMMONIUM, ACID_PER_AMMONIUM
    else:
        demand, acid = OXYGEN_PER_METHANE, 0.0
    amount = max(min(water[species] * share, water[OXYGEN] / demand), 0.0)
    water[species] -= amount
    water[OXYGEN] -= amount * demand
    neutralised = min(amount * acid, max(water[BICARBONATE], 0.0) / BICARBONATE_MG)
    water[BICARBONATE] -= neutralised * BICARBONATE_MG
    water[CARBON_DIOXIDE] += neutralised * CARBON_DIOXIDE_MG
    if species == METHANE:
        water[CARBON_DIOXIDE] += amount * CARBON_DIOXIDE_MG / METHANE_MG
    return float(amount)
