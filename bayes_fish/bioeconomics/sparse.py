"""A solver for small linear systems that are nearly all zeros, for compiled loops."""

import numpy as np
from numpy.typing import NDArray

from bayes_fish.fishery.compiled import inner
from bayes_fish.fishery.maths import Array


@inner
def solve_sparse(columns: NDArray[np.int64], entries: Array, right: Array, size: int) -> Array:
    """Solve for x: the sum over k of entries[i, k] x[columns[i, k]] = right[i], for i < size.

    Gaussian elimination with partial pivoting that visits only the entries present. `right` is
    overwritten.
    """
    matrix = np.empty((size, size))
    present = np.zeros((size, size), np.bool_)
    # The columns present in each row, and the rows present in each column.
    in_row, in_column = np.empty((size, size), np.int16), np.empty((size, size), np.int16)
    row_count, column_count = np.zeros(size, np.int64), np.zeros(size, np.int64)
    pivots, used = np.zeros(size, np.int64), np.zeros(size, np.int64)

    def add(i: int, j: int, amount: float) -> None:
        if present[i, j]:
            matrix[i, j] += amount
        elif amount != 0.0:
            present[i, j], matrix[i, j] = True, amount
            in_row[i, row_count[i]], in_column[j, column_count[j]] = j, i
            row_count[i] += 1
            column_count[j] += 1

    for i in range(size):
        for k in range(columns.shape[1]):
            add(i, columns[i, k], entries[i, k])
    solution = np.empty(size)
    for j in range(size):
        pivot, largest = -1, 0.0
        for k in range(column_count[j]):
            i = in_column[j, k]
            if not used[i] and abs(matrix[i, j]) > largest:
                pivot, largest = i, abs(matrix[i, j])
        if pivot < 0:
            solution[:] = np.nan
            return solution
        pivots[j], used[pivot] = pivot, 1
        for k in range(column_count[j]):
            i = in_column[j, k]
            if not used[i]:
                factor = matrix[i, j] / matrix[pivot, j]
                right[i] -= factor * right[pivot]
                for n in range(row_count[pivot]):
                    if in_row[pivot, n] > j:
                        add(i, in_row[pivot, n], -factor * matrix[pivot, in_row[pivot, n]])
    for j in range(size - 1, -1, -1):
        i = pivots[j]
        for n in range(row_count[i]):
            if in_row[i, n] > j:
                right[i] -= matrix[i, in_row[i, n]] * solution[in_row[i, n]]
        solution[j] = right[i] / matrix[i, j]
    return solution
