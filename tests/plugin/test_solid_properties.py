"""Seeded solids, judged by manifold3d, and passed from each algorithm to the others."""

import itertools
import os

import manifold3d
import numpy as np
import pytest
import shapely
from helpers import Log, column, features, make_layer, run, shapes
from sloping_solids import body, random_solid, terraced_blocks
from solid_judge import val3dity

SEEDS = range(int(os.environ.get("NDGIS_SEEDS", "4")))


def layer_of(solids):
    return make_layer([[one, n] for n, one in enumerate(solids)], "n:int", "MultiPolygonZ")


def scene(kind, seed):
    rng = np.random.default_rng(seed)
    return terraced_blocks(rng, 6) if kind == "blocks" else [random_solid(rng, 3) for _ in range(8)]


scenes = pytest.mark.parametrize("kind, seed", [*itertools.product(["sloping", "blocks"], SEEDS)])


@scenes
def test_overlaps_agree_with_manifold3d(kind, seed):
    solids = scene(kind, seed)
    bodies, layer = [*map(body, solids)], layer_of(solids)
    errors = features(run("validatesolids", INPUT=layer)["ERRORS"])
    assert {error["code"] for error in errors} <= {601}
    found = {(error["feature"] - 1, error["other"] - 1): error["volume"] for error in errors}
    rows = features(run("compare", INPUT=layer, OTHER_INPUT=layer)["OUTPUT"])
    relations = {(row["first"], row["second"]): row["relation"] for row in rows}
    judged = 0
    for pair in itertools.combinations(range(len(solids)), 2):
        a, b = (bodies[n] for n in pair)
        shared = a ^ b
        if pair in found:
            assert found[pair] == pytest.approx(shared.volume(), rel=1e-6, abs=1e-8)
        # Only what is thicker than the tolerance on average, or clearly a film, has one verdict.
        if 2 * shared.volume() > 0.005 * shared.surface_area():
            assert pair in found and relations[pair] in ("overlap", "equal")
            assert not run("modelinfo", INPUT=layer_of(solids[n] for n in pair))["IS_VALID"]
            judged += 1
        elif shared.is_empty() or kind == "blocks":
            assert relations.get(pair) not in ("overlap", "equal")
            assert (pair in relations) == (a.min_gap(b, 1.0) <= 0.005)
            assert relations.get(pair) == relations.get(pair[::-1])
            judged += 1
    assert judged >= 15


@scenes
def test_a_partition_fills_the_union_and_suits_every_algorithm(kind, seed, tmp_path):
    solids, log = scene(kind, seed), Log()
    union = manifold3d.Manifold.batch_boolean([*map(body, solids)], manifold3d.OpType.Add)
    parts = run("partitionsolids", log, INPUT=layer_of(solids))
    assert "left an overlap" not in log.text()
    assert all("fill all of it" in reason for reason in column(parts["REJECTED"], "reason"))
    volume = sum(column(parts["OUTPUT"], "volume"))
    assert volume == pytest.approx(union.volume(), abs=0.001 * union.surface_area())
    checked = run("validatesolids", INPUT=parts["OUTPUT"], KIND=1)
    assert (checked["INVALID_COUNT"], checked["OVERLAP_COUNT"]) == (0, 0)
    for given in ({"MODEL": parts["OUTPUT_MODEL"]}, {"INPUT": parts["OUTPUT"]}):
        info = run("modelinfo", **given)
        assert info["IS_VALID"] and info["MEASURE"] == pytest.approx(volume, rel=1e-3)
        cut = run("slice", AT="z=21.2345", **given)
        assert not features(cut["REJECTED"])
        section = shapely.area(shapes(cut["OUTPUT"])).sum()
        assert section == pytest.approx(union.slice(1.2345).area(), abs=0.1)
        history = run("extrudemodel", START=1900, END='2000 + "n"', **given)["OUTPUT_MODEL"]
        assert run("modelinfo", MODEL=history)["IS_VALID"]
        again = run("slice", MODEL=history, AT="time=1950")["OUTPUT"]
        assert run("validatesolids", INPUT=again, KIND=1)["IS_VALID"]
        assert len(features(run("adjacency", **given)["NODES"])) == len(features(again))


@pytest.mark.parametrize("kind", ["sloping", "blocks"])
def test_val3dity_accepts_partitions(kind, tmp_path):
    for seed in SEEDS:
        parts = run("partitionsolids", INPUT=layer_of(scene(kind, seed)))["OUTPUT"]
        run("exportsolids", INPUT=parts, FILE=str(tmp_path / "parts.city.json"))
        verdicts = val3dity(tmp_path / "parts.city.json")
        assert verdicts and not any(verdicts.values()), seed


@scenes
def test_a_thousand_times_the_data_and_tolerance_scales_the_result(kind, seed):
    results = []
    for factor in (1, 1000):
        layer = layer_of(
            shapely.transform(scene(kind, seed), lambda p, k=factor: p * k, include_z=True)
        )
        tolerance = 0.005 * factor
        parts = run("partitionsolids", INPUT=layer, TOLERANCE=tolerance)["OUTPUT"]
        walls = run("adjacency", INPUT=parts, TOLERANCE=tolerance)["OUTPUT"]
        compared = run("compare", INPUT=layer, OTHER_INPUT=layer, TOLERANCE=tolerance)["OUTPUT"]
        volumes = np.array(column(parts, "volume")) / factor**3
        results.append(
            (volumes, sum(column(walls, "shared")) / factor**2, column(compared, "relation"))
        )
    small, large = results
    # Rounding errors do not scale exactly, and can tip a choice between two steps of a millimetre.
    assert large[0] == pytest.approx(small[0], abs=0.01)
    assert large[1] == pytest.approx(small[1], rel=0.01)
    assert large[2] == small[2]
