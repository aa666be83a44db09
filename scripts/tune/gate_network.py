"""One gate's network: fitting it, and rounding it to the integers of hm/dsp/network.hpp.

It has two outputs on one hidden layer: the logarithms of the share of an encode's bits that the step saves,
and of the share of its time that it takes. Both are Poisson regressions, so they estimate means. Only their
difference is kept.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

INPUTS = 48
UNITS = 32
INPUT_OFFSET = 128
MOST_WEIGHT = 63
MOST_TARGET = 500
USUAL_YIELD = 0.15  # about where the presets set their thresholds
OUTPUT_UNIT = 16 * 16384 / np.log(2)  # gates.cpp shifts the result down to 16 * log2 of the yield


@dataclass
class Network:
    """On inputs without their offset."""

    weights: Floats
    biases: Floats
    outputs: Floats
    output_biases: Floats

    def predict(self, inputs: Floats) -> Floats:
        """The natural logarithms of saving and time."""
        result: Floats = (
            np.maximum(inputs @ self.weights + self.biases, 0) @ self.outputs + self.output_biases
        )
        return result


def integer_scales(weights: Floats, biases: Floats) -> Floats:
    """For each unit, the largest factor that keeps its weights in range and its sum in 16 bits."""
    worst_sum = 127 * np.abs(weights).sum(0) + np.abs(biases) + 0.5  # a bias still moves after rounding
    rounding_room = 127 * INPUTS / 2
    scales: Floats = np.minimum(
        (32767 - rounding_room) / (worst_sum + 1e-6),
        MOST_WEIGHT / (np.abs(weights).max(0) + 1e-6),
    )
    return scales


def relevance(expected: Floats) -> Floats:
    """The weight of each error. It depends on the estimates alone, which leaves them unbiased.

    A saving matters less the further its yield is above the usual. A mean can be negative, and must not drag
    its logarithm down for ever. The root keeps the largest CUs from ruling the fit.
    """
    saving, time = expected.T
    of_time = time / (time + 0.02) ** 1.5
    return np.stack(
        [
            of_time * time / (saving + time) * saving / (saving + 0.01 * time),
            0.5 * of_time,
        ],
        1,
    )


def fit(
    inputs: Floats,
    targets: Floats,
    random: np.random.Generator,
    steps: int,
    batch: int = 512,
) -> Network:
    """Adam on the Poisson loss. The last steps hold the hidden weights at their rounded values."""
    mean, spread = inputs.mean(0), np.maximum(inputs.std(0), 8)
    is_used = (inputs.std(0) > 0)[:, None]
    inputs = (inputs - mean) / spread
    scale = np.abs(targets[:, 1]).mean() * np.array([USUAL_YIELD, 1], np.float32)
    targets = np.clip(targets / scale, -MOST_TARGET, MOST_TARGET)
    shapes = [(INPUTS, UNITS), (UNITS,), (UNITS, 2), (2,)]
    values = [(0.12 * random.standard_normal(shape)).astype(np.float32) for shape in shapes]
    values[0] *= is_used
    first, second = ([np.zeros_like(value) for value in values] for _ in range(2))
    decay = 2e-4 + 20 / len(inputs)
    rounding_step = steps * 9 // 10
    for step in range(1, steps + 1):
        if step == rounding_step:
            weights = values[0] / spread[:, None]
            scales = 0.93 * integer_scales(weights, values[1] - mean @ weights)
            values[0] = np.round(weights * scales) / scales * spread[:, None]
        chosen = random.integers(len(inputs), size=batch)
        own = inputs[chosen]
        hidden = np.maximum(own @ values[0] + values[1], 0)
        expected = np.exp(np.clip(hidden @ values[2] + values[3], -20, 8))
        error = (expected - targets[chosen]) * relevance(expected) / batch
        back = (error @ values[2].T) * (hidden > 0)
        gradients = [
            own.T @ back + decay * values[0],
            back.sum(0),
            hidden.T @ error + decay * values[2],
            error.sum(0),
        ]
        pace = 0.008 * min(step / 100, 1 - step / steps + 0.01)
        for index in range(step >= rounding_step, len(values)):
            first[index] += 0.1 * (gradients[index] - first[index])
            second[index] += 0.002 * (gradients[index] ** 2 - second[index])
            values[index] -= pace * first[index] / (np.sqrt(second[index] / (1 - 0.998**step)) + 1e-8)
    weights = np.round(values[0] / spread[:, None] * scales)
    room = 32767 - 127 * np.abs(weights).sum(0)
    biases = np.clip(np.round(values[1] * scales - mean @ weights), -room, room)
    return Network(weights, biases, values[2] / scales[:, None], values[3] + np.log(scale))


def as_source(network: Network) -> str:
    """One initialiser of gates.cpp's GateNetwork. Refuses a network whose sums could overflow."""

    def braces(values: NDArray[np.floating]) -> str:
        return "{" + ",".join(str(round(float(value))) for value in values.flat) + "}"

    worst_sums = 127 * np.abs(network.weights).sum(0) + np.abs(network.biases)
    outputs = np.round(OUTPUT_UNIT * (network.outputs[:, 0] - network.outputs[:, 1]))
    bias = round(OUTPUT_UNIT * float(network.output_biases[0] - network.output_biases[1]))
    if (
        max(worst_sums.max(), np.abs(outputs).max()) > 32767
        or worst_sums @ np.abs(outputs) + abs(bias) >= 2**31
    ):
        raise OverflowError("a gate's sums do not fit their integers")
    weights = network.weights.reshape(INPUTS // 2, 2, UNITS).transpose(0, 2, 1)
    biases = (network.biases - INPUT_OFFSET * network.weights.sum(0)).astype(np.int64).astype(np.int16)
    return f"{{{{{braces(weights)},\n  {braces(biases.astype(float))},\n  {braces(outputs)}}}, {bias}}},\n"
