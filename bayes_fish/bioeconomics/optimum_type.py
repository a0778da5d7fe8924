"""What type of optimum a draw has. Every draw gets one code, so that none is dropped unseen."""

from enum import IntEnum


class OptimumType(IntEnum):
    INTERIOR = 0
    NEVER_PAYS = 1
    EXTINCTION = 2
    SEVERAL_ROOTS = 3
    PULSE = 4
    NO_OPTIMUM = 5
    UNDEFINED = 6


OPTIMUM_TYPES: dict[int, str] = {
    OptimumType.INTERIOR: "one interior optimum",
    OptimumType.NEVER_PAYS: "fishing never pays",
    OptimumType.EXTINCTION: "extinction is optimal",
    OptimumType.SEVERAL_ROOTS: "several steady states",
    OptimumType.PULSE: "a cycle of pulses beats the steady state",
    OptimumType.NO_OPTIMUM: "no optimum: demand is inelastic at every catch",
    OptimumType.UNDEFINED: "a parameter is missing",
}
