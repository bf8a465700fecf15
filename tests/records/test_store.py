import numpy as np
import pytest

from geoidf.records.series.store import Origin, ReadingStore, make_readings, unpack


@pytest.mark.parametrize("count", [1, 499, 500, 20_000])
def test_readings_come_back_from_the_store_bit_for_bit(count):
    random = np.random.default_rng(count)

    def rarely(values):
        return random.choice(values, count, p=[0.9] + [0.1 / (len(values) - 1)] * (len(values) - 1))

    seconds = -2_000_000_000 + rarely([86400, 0, -900, 10**7]).cumsum()
    readings = make_readings(
        seconds, rarely([0, 0.1, 88.8, np.nan]), rarely([1, 0, 300]), rarely([0, 3]), rarely([0, 1])
    )
    store = ReadingStore()
    store.origins.append(Origin("synthetic", "table"))
    store.add("A", readings)
    store.add("A", readings[::-1])
    ((_, found),) = unpack(store.packed("A"))
    assert found.tobytes() == readings.tobytes() + readings[::-1].tobytes()
