"""The staged kernels' formulas in unbounded Python integers, to hold the assembly and twins to.

It shares no code with either, and takes only the table's layout from the headers. It goes one
sample at a time with no buffers, and asserts that no value outgrows the register that holds it.
"""

from tests.support.exact import fits, high, times
from tests.support.layouts import C


def low_half(pair):
    return (pair + 0x8000) % 0x10000 - 0x8000


def by_low(value, pair):
    """SMULWB, which rounds down."""
    return fits(value) * low_half(pair) >> 16


def by_word(value, word):
    """SMMULR, which rounds to nearest."""
    return high(fits(value), word)


def by_half(value, pairs, index):
    return (by_word if index % 2 else by_low)(value, pairs[index // 2])


def by_pair(value, pair):
    """A complex product with a factor that is one pair."""
    re, im = value
    return by_low(re, pair) + high(-fits(im), pair), by_low(im, pair) + by_word(re, pair)


def plus(*values):
    return tuple(fits(sum(part)) for part in zip(*values, strict=True))


def fold(block, boost=1):
    """The even and the odd part, each from the middle outwards."""
    return [[boost * (block[4 + n] + sign * block[3 - n]) for n in range(4)] for sign in (1, -1)]


class Branch:
    """Allpass sections y = x' + a (x − y'). A large one has a/2, and keeps y/2."""

    def __init__(self, coefficients, ends_large):
        self.coefficients, self.ends_large = coefficients, ends_large
        self.last = [0] * (len(coefficients) + 1)

    def half_output(self, x):
        now = [x]
        for n, a in enumerate(self.coefficients):
            large = self.ends_large and n == len(self.coefficients) - 1
            difference = fits(now[n] - self.last[n + 1] * (1 + large))
            now.append(fits((self.last[n] >> large) + (difference * a >> 16)))
        self.last = now
        return now[-1] >> (not self.ends_large)


class Tier:
    """One sample rate: its stage, if it has one, and the half-band that leads on."""

    def __init__(self, words, at):
        self.words, self.at = words, at
        self.variant, self.count = self.field("VARIANT"), self.field("RESONATORS")
        self.size = C.GENERAL_WORDS if self.variant == C.VARIANT_GENERAL else C.RECORD_WORDS
        self.block, self.blocks_done = [], 0
        self.clear()

    def field(self, name, index=0):
        return self.words[self.at + getattr(C, f"TIER_{name}") + index]

    def part(self, name):
        return self.at + self.field(name) // 4

    def clear(self):
        order, first, second = self.field("ORDER"), *(self.field("COEFFICIENTS", n) for n in (0, 1))
        self.branches = (
            Branch([low_half(first), first >> 16][: (order + 1) // 2], order > 2),
            Branch([low_half(second), second >> 16][: order // 2], order != 3),
        )
        self.states, self.previous = [(0, 0)] * self.count, 0
        self.block = [0] * len(self.block)

    def take(self, samples, asleep, sums):
        """Returns the samples for the next tier: four if these complete a block, else none."""
        self.block += samples
        if len(self.block) < 8:
            return []
        block, self.block = self.block, []
        self.blocks_done += 1
        if asleep:
            return [0] * 4
        if self.count:
            self.run_probes(self.run_stage(block), sums)
        if not self.field("ORDER"):
            return []
        later, earlier = self.branches
        return [
            fits(later.half_output(block[n + 1]) + earlier.half_output(block[n]))
            for n in (0, 2, 4, 6)
        ]

    def run_stage(self, x):
        """Returns the folded errors."""
        general = self.variant == C.VARIANT_GENERAL
        start = self.part("RECORDS")
        records = [self.words[start + i * self.size :][: self.size] for i in range(self.count)]
        before, self.previous = [self.previous, *x], x[-1]
        if self.field("DIFFERENCE"):
            x = [a - b for a, b in zip(x, before, strict=False)]
        even, odd = fold(x)
        if self.variant != C.VARIANT_LEAN:
            biases = [self.count // 2, 0] * 2
            even, odd = (
                [
                    by_word(v, self.field("GAIN")) + bias
                    for v, bias in zip(part, biases, strict=True)
                ]
                for part in (even, odd)
            )

        for (re, im), record in zip(self.states, records, strict=True):
            for n in range(4):
                even[n] += by_half(re, record[C.RECORD_PREDICT :], n)
                odd[n] += by_half(im, record[C.RECORD_PREDICT :], 4 + n)
        r = [even[n] - odd[n] for n in (3, 2, 1, 0)] + [even[n] + odd[n] for n in range(4)]
        taps = [self.field("SOLVER", n) for n in range(4)]
        e = [
            (by_low(r[k], taps[0]) if general else r[k])
            + sum(by_half(r[j], taps, k - j) for j in range(k))
            for k in range(8)
        ]
        even, odd = fold(e, 2 if self.variant in (C.VARIANT_QUICK, C.VARIANT_EXACT) else 1)

        for i, record in enumerate(records):
            waves, rotation = record[C.RECORD_UPDATE :], record[C.RECORD_ROTATION :]
            added = (
                fits(sum(by_half(even[n], waves, n) for n in range(4))),
                fits(sum(by_half(odd[n], waves, 4 + n) for n in range(4))),
            )
            if general:
                added = [v << record[C.RECORD_SHIFT] for v in times(added, record[C.RECORD_GAIN :])]
            state = plus(self.states[i], added)
            short = self.variant <= C.VARIANT_QUICK
            turned = by_pair(state, rotation[0]) if short else times(state, rotation)
            self.states[i] = tuple(fits(2 * v + short) for v in turned)
        return odd[::-1] + even

    def run_probes(self, folded, sums):
        """`sums` gains each due band's power, by the position of its sum in the table."""
        at = self.part("PROBES")
        while (mask := self.words[at] % 2**32) != C.PROBE_END:
            states, size, total = (offset // 4 for offset in self.words[at + 1 : at + 4])
            at += C.PROBE_WEIGHTS
            first = (at + states - self.part("RECORDS")) // self.size
            taps = self.words[at + size :][: C.PROBE_TAP_WORDS * bool(mask & C.PROBE_HAS_TAPS)]
            if mask & self.blocks_done == 0:
                terms = map(by_pair, self.states[first:], self.words[at : at + size])
                later = [
                    sum(map(int.__mul__, folded, taps[part::2])) >> C.PROBE_TAP_BITS
                    for part in (0, 1)
                ]
                re, im = plus((size // 2, size // 2), later, *terms)
                sums[at + total] = fits(sums.get(at + total, 0) + re * re + im * im, 64)
            at += size + len(taps)

    def outputs(self, lag, period):
        """The bands, `lag` input samples after the last of the blocks that come each `period`."""
        bits, size = self.field("LAG_BITS"), self.field("SET_WORDS")
        at = self.part("ENTRIES") + (lag >> bits) * size
        centers = self.part("ENTRIES") + (period >> bits) * size
        for band in range(self.field("BANDS")):
            first, count = low_half(self.words[at]), self.words[at] >> 16
            weights = [self.words[at + 1 + 2 * k : at + 3 + 2 * k] for k in range(count)]
            value = plus(*map(times, self.states[first:], weights))
            at += 1 + 2 * count
            rest = lag % (1 << bits)
            yield turn(value, self.words[centers + band] * rest) if rest else value


def turn(value, angle):
    """By 2^-32s of a turn: the nearest quarter exactly, and the rest by Taylor's series in Q30."""
    one = 1 << 30
    quarters, rest = divmod(angle + one // 2, one)
    x = (rest - one // 2) * 1686629713 >> 30

    def series(*divisors):
        square = x * x >> 30
        total = square // divisors[-1]
        for divisor in reversed(divisors[:-1]):
            total = square * (one // divisor - total) >> 30
        return one - total

    sine, cosine = x * series(6, 120, 5040) >> 30, series(2, 24, 720, 40320)
    re, im = value
    re, im = (re * cosine >> 30) - (im * sine >> 30), (re * sine >> 30) + (im * cosine >> 30)
    for _ in range(quarters % 4):
        re, im = -im, re
    return fits(re), fits(im)


class ExactCascade:
    def __init__(self, words):
        self.words = words = words.tolist()
        self.tiers = [
            Tier(words, C.STAGED_HEAD_WORDS + number * C.TIER_WORDS)
            for number in range(words[C.STAGED_TIER_COUNT])
        ]
        self.timing = C.STAGED_HEAD_WORDS + len(self.tiers) * C.TIER_WORDS
        self.position, self.zeros, self.sums = 0, words[C.STAGED_SETTLE], {}

    @property
    def asleep(self):
        return self.zeros >= self.words[C.STAGED_SETTLE]

    def settle(self, offset):
        """A loop starts from silence whatever the offset, and clears itself."""

    def take(self, x):
        """One Q31 sample."""
        samples, sleeps_on = [x >> self.words[C.STAGED_INPUT_SHIFT]], self.asleep and x == 0
        for tier in self.tiers:
            if not (samples := tier.take(samples, sleeps_on, self.sums)):
                break
        self.position += 1
        self.zeros = 0 if x else self.zeros + 1
        if self.asleep and not sleeps_on:
            for tier in self.tiers:
                tier.clear()

    def run(self, samples):
        """A bank's frames."""
        frames = []
        for x in samples:
            self.take(x)
            if self.position % self.words[C.HEAD_HOP] == 0:
                frames.append([
                    value
                    for number, tier in reversed(list(enumerate(self.tiers)))
                    for value in tier.outputs(self.position % (8 << number), 8 << number)
                ])  # fmt: skip
        return frames
