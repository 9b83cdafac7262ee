"""The same answers as a NumPy or SciPy user would compute them."""

import math
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse as sparse
import scipy.sparse.linalg

Array = Any


def talkers(count: int, on: float, off: float) -> Array:
    """The generator of the number of sources that are on."""
    i = np.arange(count + 1)
    q = np.diag((count - i[:-1]) / off, 1) + np.diag(i[1:] / on, -1)
    return q - np.diag(q.sum(axis=1))


def generator(q: Array, up: Array, size: int) -> Array:
    """Levels 0..size with unit service rate, and arrivals at the rates `up`."""
    moves = sparse.kron(sparse.eye(size + 1, k=1), sparse.diags(up))
    moves += sparse.kron(sparse.eye(size + 1, k=-1), sparse.eye(len(up)))
    outflow = sparse.diags(np.asarray(moves.sum(axis=1)).ravel())
    return moves - outflow + sparse.kron(sparse.eye(size + 1), q)


def stationary(chain: Array, anchor: int) -> Array:
    rest = np.delete(np.arange(chain.shape[0]), anchor)
    flipped = chain.T.tocsr()[rest].tocsc()
    x = scipy.sparse.linalg.splu(flipped[:, rest]).solve(-flipped[:, anchor].toarray().ravel())
    x = np.insert(x, anchor, 1)
    return x / x.sum()


def sparse_loss(q: Array, rates: Array, size: int) -> list[float]:
    x = stationary(generator(q, rates, size), len(rates) // 3).reshape(size + 1, -1)
    return [float(x[-1] @ rates / (x @ rates).sum())]


def marked_loss(d0: Array, d1: Array, servers: int, size: int) -> list[float]:
    up = sparse.diags([np.ones(size), np.arange(size + 1) == size], [1, 0], dtype=float)
    down = sparse.diags(np.minimum(np.arange(1.0, size + 1), servers), -1)
    moves = sparse.kron(up, d1) + sparse.kron(down, sparse.eye(len(d0))) + sparse.kron(sparse.eye(size + 1), d0)
    chain = moves - sparse.diags(np.asarray(moves.sum(axis=1)).ravel())
    sent = stationary(chain, len(d0) // 3).reshape(size + 1, -1) @ d1.sum(axis=1)
    return [float(sent[-1] / sent.sum())]


def baum_welch(lost: Array, moves: Array, drop: Array) -> list[float]:
    """One iteration over single packets: to_bad, to_good, drop_bad and drop_good."""
    emit = np.where(lost[:, None], drop, 1 - drop)
    alpha, beta = np.empty_like(emit), np.ones_like(emit)
    state = np.array([moves[1, 0], moves[0, 1]])
    for t, chances in enumerate(emit):
        state = state * chances
        alpha[t] = state = state / state.sum()
        state = state @ moves
    for t in range(len(emit) - 2, -1, -1):
        state = moves @ (emit[t + 1] * beta[t + 1])
        beta[t] = state / state.sum()
    ahead = emit[1:] * beta[1:]
    pairs = moves * ((alpha[:-1] / ((alpha[:-1] @ moves) * ahead).sum(axis=1)[:, None]).T @ ahead)
    visits = alpha * beta / (alpha * beta).sum(axis=1)[:, None]
    good, bad = visits[lost].sum(axis=0) / visits.sum(axis=0)
    return [float(x) for x in (pairs[0, 1] / pairs[0].sum(), pairs[1, 0] / pairs[1].sum(), bad, good)]


def sparse_block(q: Array, rates: Array, background: float, size: int, n: int) -> list[float]:
    """One factorisation, then a right-hand side for each count of losses."""
    m = len(rates)
    flow = np.tile(rates, size + 1)
    seen = stationary(generator(q, rates + background, size), 0) * flow
    waiting = sparse.diags(flow) - generator(q, np.full(m, background), size)
    factors = scipy.sparse.linalg.splu(waiting.T.tocsc())
    v = (seen / seen.sum())[:, None]
    for packet in range(1, n + 1):
        after = np.zeros((len(flow), packet + 1), order="F")
        after[m:, :-1] = v[:-m]
        after[-m:, 1:] += v[-m:]
        v = factors.solve(after) * flow[:, None] if packet < n else after
    return list(v.sum(axis=0))


def departure_chain(q: Array, rates: Array, size: int) -> Array:
    """The dense chain after departures, for constant service of length 1."""
    m, most = len(rates), 40
    counting = np.kron(np.eye(most), q - np.diag(rates)) + np.kron(np.eye(most, k=1), np.diag(rates))
    arrivals = scipy.linalg.expm(counting)[:m].reshape(m, most, m)
    chain = np.zeros((size, m, size, m))
    for level in range(size):
        for k in range(most):
            chain[level, :, min(max(level - 1, 0) + k, size - 1)] += arrivals[:, k]
    chain[0] = np.tensordot(np.linalg.solve(np.diag(rates) - q, np.diag(rates)), chain[0], 1)
    system = chain.reshape(size * m, -1).T - np.eye(size * m)
    system[0] = 1
    return np.asfortranarray(system)


def dense_loss(system: Array, q: Array, rates: Array, mean: float) -> list[float]:
    x = np.linalg.solve(system, np.eye(len(system), 1).ravel())
    idle = x[: len(rates)] @ np.linalg.solve(np.diag(rates) - q, np.ones(len(rates)))
    return [float(1 - 1 / (mean * (1 + idle)))]


def phase_move(drift: float, exit_rate: float, upper: bool, size: int) -> tuple[Array, Array]:
    """The level after one phase, given the level before, and the packets lost meanwhile."""
    shift = int((drift > 0) == upper)
    rho = math.exp(-exit_rate / abs(drift))
    k = np.arange(size + 1)
    powers = rho**k
    move = np.triu(scipy.linalg.toeplitz(np.roll(powers, shift) * (1 - rho)), shift)
    move[:, -1] = powers[np.maximum(size - k - shift, 0)]
    if drift < 0:
        return move[::-1, ::-1], np.zeros(size + 1)
    return move, rho ** (size - k + 1 - shift) / (1 - rho)


def block_reduction(count: int, stay: float, rates: Array, mu: float, size: int) -> list[float]:
    """Carra, Laface and Lo Cigno's reduction over source counts, for equal on and off times. Both
    ends are reduced toward the likeliest count, which keeps the products in range."""
    exit_rate, middle, bounds = count / stay, count // 2, []
    for upper in (False, True):
        moves = [phase_move(rate - mu, exit_rate, upper, size) for rate in rates]
        centre, sums = -np.eye(size + 1), np.zeros((size + 1, 2))
        for start, step in ((0, 1), (count, -1)):
            back, ahead = np.zeros((size + 1, size + 1)), np.zeros((size + 1, 2))
            for i in range(start, middle, step):
                inward = (count - i) / count if step > 0 else i / count
                outward = (i + 1) / count if step > 0 else (count - i + 1) / count
                stays = np.eye(size + 1) - back
                np.fill_diagonal(stays, 0)
                np.fill_diagonal(stays, inward - stays.sum(axis=1))
                ratio = np.linalg.solve(stays.T, outward * moves[i + step][0].T).T
                own = np.column_stack([moves[i][1], np.full(size + 1, rates[i] / exit_rate)])
                back, ahead = ratio @ moves[i][0] * inward, ratio @ (ahead + own)
            centre, sums = centre + back, sums + ahead
        sums += np.column_stack([moves[middle][1], np.full(size + 1, rates[middle] / exit_rate)])
        y = np.append(1, np.linalg.solve(centre[1:, 1:].T, -centre[0, 1:]))
        bounds.append(float(y @ sums[:, 0] / (y @ sums[:, 1])))
    return bounds


def resend(moves: Array, drops: Array, trip: int, retry: int, latency: int) -> list[float]:
    """The residual loss and the overhead of retransmission. The times are in slots."""
    lost = stationary(sparse.csr_matrix(moves - np.eye(len(drops))), 0) * drops
    to_first_copy = (moves * (1 - drops)) @ np.linalg.matrix_power(moves, trip)
    failure = drops[:, None] * np.linalg.matrix_power(moves, retry)
    all_fail = [np.ones(len(drops))]
    for _ in range(latency // retry + 1):
        all_fail.append(failure @ all_fail[-1])
    sent = np.cumsum(all_fail, axis=0)
    residual = overhead = 0.0
    for d in range(1, latency - trip + 1):
        copies = (latency - trip - d) // retry + 1
        noticed = lost @ to_first_copy
        residual += noticed @ all_fail[copies]
        overhead += noticed @ sent[copies - 1]
        lost = lost @ moves * drops
    return [float(residual + lost.sum()), float(overhead)]
