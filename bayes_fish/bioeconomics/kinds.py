"""What sort of optimum a draw has. Every draw gets one code, so that none is dropped unseen."""

from enum import IntEnum


class Kind(IntEnum):
    INTERIOR = 0
    NEVER_PAYS = 1
    EXTINCTION = 2
    SEVERAL_ROOTS = 3
    PULSE = 4
    NO_OPTIMUM = 5
    UNDEFINED = 6


KIND_NAMES: dict[int, str] = {
    Kind.INTERIOR: "one interior optimum",
    Kind.NEVER_PAYS: "fishing never pays",
    Kind.EXTINCTION: "extinction is optimal",
    Kind.SEVERAL_ROOTS: "several steady states",
    Kind.PULSE: "a cycle of pulses beats the steady state",
    Kind.NO_OPTIMUM: "no optimum: demand is inelastic at every catch",
    Kind.UNDEFINED: "a parameter is missing",
}
