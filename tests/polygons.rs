//! Polygon repair, judged by i_overlay. GEOS judges it in the plugin's tests.

mod common;

use common::{assert_close, polygon, quiet, seeded, wkt};
use i_overlay::core::fill_rule::FillRule as OracleRule;
use i_overlay::float::overlay::OverlayOptions;
use i_overlay::float::simplify::SimplifyShape;
use ndgis::repair::{FillRule, PolygonOptions, repair_polygons};
use ndgis::{Error, Geometry};
use proptest::collection::vec;
use proptest::prelude::*;
use rand::prelude::{Rng, SeedableRng, SmallRng};
use std::borrow::Cow;
use std::slice::from_ref;

fn repair(feature: &Geometry, rule: FillRule, min_area: f64) -> Result<Cow<'_, Geometry>, String> {
    let mut options = PolygonOptions::default();
    (options.rule, options.min_area) = (rule, min_area);
    let result = repair_polygons(from_ref(feature), &options, &quiet()).unwrap().remove(0);
    result.map(|repaired| repaired.geometry).map_err(|rejection| rejection.reason)
}

fn oracle_area(rings: &Vec<Vec<[f64; 2]>>, rule: OracleRule) -> f64 {
    let shoelace = |ring: &Vec<[f64; 2]>| {
        let pairs = ring.iter().zip(ring.iter().cycle().skip(1));
        pairs.map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>() / 2.0
    };
    rings.simplify_shape(rule).iter().flatten().map(shoelace).sum::<f64>().abs()
}

/// On a small grid, where edges often overlap, touch and cross in one point.
fn tangled_rings() -> impl Strategy<Value = Vec<Vec<[f64; 2]>>> {
    let point = (0..7, 0..7).prop_map(|(x, y)| [f64::from(x) * 0.7, f64::from(y) * 0.7]);
    vec(vec(point, 3..12), 1..4)
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn area_agrees_with_i_overlay_and_a_second_repair_changes_nothing(rings in tangled_rings()) {
        let input = polygon(&rings);
        let repaired = repair(&input, FillRule::OddEven, 0.0);
        let area = repaired.as_ref().map_or(0.0, |geometry| geometry.area());
        prop_assert!((area - oracle_area(&rings, OracleRule::EvenOdd)).abs() < 1e-5);
        for rule in [FillRule::Structure, FillRule::OddEven, FillRule::NonZero] {
            let Ok(once) = repair(&input, rule, 0.0) else { continue };
            prop_assert!(matches!(repair(&once, rule, 0.0), Ok(Cow::Borrowed(_))));
            if rule == FillRule::NonZero && matches!(once, Cow::Owned(_)) {
                prop_assert!((once.area() - oracle_area(&rings, OracleRule::NonZero)).abs() < 1e-5);
            }
        }
    }

    #[test]
    fn no_data_values_among_the_coordinates_give_a_valid_polygon(
        mut rings in tangled_rings(),
        strays in vec((0..60usize, -3.4e38..3.4e38f64), 1..6),
    ) {
        for (position, value) in strays {
            rings.iter_mut().flatten().flatten().nth(position).into_iter().for_each(|c| *c = value);
        }
        if let Ok(once) = repair(&polygon(&rings), FillRule::OddEven, 0.0) {
            prop_assert!(matches!(repair(&once, FillRule::OddEven, 0.0), Ok(Cow::Borrowed(_))));
        }
    }

    #[test]
    fn damaged_wkb_is_refused_or_read(edits in vec((0..200usize, any::<u8>()), 1..4), cut in 0..200usize) {
        let mut bytes = wkt("MULTIPOLYGON Z(((0 0 1,4 0 1,4 4 1,0 0 1)),((9 9 0,8 9 0,9 8 0,9 9 0)))").to_wkb();
        prop_assert!(Geometry::from_wkb(&bytes[..cut + 1]).is_err());
        edits.into_iter().for_each(|(position, byte)| bytes[position] = byte);
        if let Ok(read) = Geometry::from_wkb(&bytes) && let Ok(once) = repair(&read, FillRule::Structure, 0.0) {
            prop_assert!(matches!(repair(&once, FillRule::Structure, 0.0), Ok(Cow::Borrowed(_))));
        }
    }
}

#[test]
fn an_open_ring_is_closed() {
    let open = wkt("POLYGON((0 0, 4 0, 4 3))");
    let closed = repair(&open, FillRule::Structure, 0.0).unwrap();
    assert_eq!(*closed, wkt("POLYGON((0 0, 4 0, 4 3, 0 0))"));
}

#[test]
fn a_valid_polygon_is_untouched_even_within_rounding_noise_of_itself() {
    for text in [
        "POLYGON((0 0, 4 0, 4 3, 2 1e-17, 0 3, 0 0))",
        "POLYGON((5e-324 0, 4 0, 4 0, 4 3, 5e-324 0))",
        "POLYGON((0 0, 0 9, 9 9, 9 0, 0 0), (0 4, 3 3, 3 5, 0 4))",
    ] {
        assert!(
            matches!(repair(&wkt(text), FillRule::NonZero, 0.0), Ok(Cow::Borrowed(_))),
            "{text}"
        );
    }
}

#[test]
fn the_minimum_area_drops_parts_and_fills_holes() {
    let input = wkt("MULTIPOLYGON(((0 0,9 0,9 9,0 9,0 0),(1 1,1 2,2 2,1 1),(4 4,4 8,8 8,4 4)),\
                     ((20 0,21 0,21 1,20 0)))");
    let kept = repair(&input, FillRule::Structure, 1.0).unwrap();
    assert_eq!((kept.part_count(), kept.area()), (1, 73.0));
    assert!(repair(&input, FillRule::Structure, 99.0).unwrap_err().contains("minimum area"));
}

#[test]
fn a_far_spike_does_not_blur_the_rest() {
    let input = wkt("POLYGON((0 0, 1 0, 1e17 0, 1 0, 1 1, 0.5 1, 0.5 0.5, 0 0.5, 0 0))");
    assert_close(repair(&input, FillRule::Structure, 0.0).unwrap().area(), 0.75);
    let two = wkt("POLYGON((0 0, 1 0, 3e38 0, 1 0, 1 1, 0.5 1, 0.5 3e38, 0.5 0.5, 0 0.5, 0 0))");
    assert_close(repair(&two, FillRule::Structure, 0.0).unwrap().area(), 0.75);
}

#[test]
fn a_repair_beside_a_slanted_edge_to_a_wild_vertex_is_final() {
    let input = wkt("POLYGON((3e38 3e38, 0 0, -5 5, 3e38 3e38), (-3 1, 1 4, -1 0, -3 1))");
    let once = repair(&input, FillRule::OddEven, 0.0).unwrap();
    assert!(matches!(repair(&once, FillRule::OddEven, 0.0), Ok(Cow::Borrowed(_))));
}

#[test]
fn rings_of_wildly_different_sizes_are_noded() {
    let input = wkt("POLYGON((1.8e45 3.8e35, 4.3e64 1.4e69, 8.8e-67 0), \
        (2.7e-58 0, 0 4.9e-63, 0 6.7e-52, 0 0), (7.1e-38 0, 0 0, 2.6e-52 2.2e-57, 0 0))");
    let area = repair(&input, FillRule::Structure, 0.0).unwrap().area();
    assert_close(area / (1.8e45 * 1.4e69 - 3.8e35 * 4.3e64), 0.5);
}

#[test]
fn a_hairline_that_spans_all_sizes_makes_no_cascade_of_crossings() {
    let input =
        wkt("POLYGON((9.880900456156785e-43 0, 3.982430907289409e78 1.3684555315711094e-48, \
        8919883776.004541 0, 1.2103873646645243e98 5.083423532252397e-38, \
        0 1.1320184329294318e-72, 6.778367416520159e78 3.1192864091456712e-58))");
    // It is far thinner than its rounding noise, so anything up to its box is right.
    match repair(&input, FillRule::OddEven, 0.0) {
        Ok(left) => assert!(left.area() < 1.3e98 * 5.1e-38),
        Err(reason) => assert!(reason.contains("no area"), "{reason}"),
    }
}

#[test]
fn an_edge_between_two_no_data_vertices_makes_no_cascade_of_crossings() {
    let input = wkt("\
        POLYGON((0.049999724511198045 0.05000069975287066, \
        0.049999999999999996 0.049999999999999996, 0.049999999999999996 0.050000565685311804), \
        (0.049999999999999996 0.050000565685311804, 0.049999999999999996 0.0500005656855098, \
        0.04999992928937138 0.05000063639615256), (0.049999999999999996 0.049999999999999996, \
        0.05000021213203436 0.050000777817459305, 0.049999575735931286 0.05000056568542494, \
        0.050000070710678114 0.05000091923881554), (0.04999978786796564 0.05000021213203436, \
        0.049999999999999996 0.050000424264068706, 0.04999992928932188 0.05000021213203436), \
        (0.04999985857864376 0.050000424264068706, 0.050000070710678114 0.05000063639610307, \
        0.049999646446609404 0.050000353553390595, 0.05000021213203436 0.05000021213203436), \
        (0.050000424264068706 0.05000056568542494, 0.049999646446609404 0.050000494974746824, \
        0.050000070710678114 0.050000070710678114, \
        2.121320343559642e+29 -2.1213203435596425e+29, \
        -2.31223917448001e+31 2.3122391744800107e+31, 0.049999999999999996 0.05000056568542494))");
    let once = repair(&input, FillRule::OddEven, 0.0).unwrap();
    // No more than if each of the 23 edges crossed all others.
    assert!(once.part_count() < 23 * 23 / 2, "{}", once.part_count());
    assert!(matches!(repair(&once, FillRule::OddEven, 0.0), Ok(Cow::Borrowed(_))));
}

#[test]
fn what_is_no_polygon_is_rejected_with_its_cause() {
    for (text, cause) in [
        ("POLYGON EMPTY", "empty"),
        ("SRID=4326;LINESTRING(0 0, 1 1)", "a line"),
        ("MULTIPOINT((0 0))", "a point"),
        ("POLYGON((0 0, 1e200 0, 1 1, 0 0))", "vertex 1"),
        ("POLYGON((0 0, 1 1, 2 2, 0 0))", "no area"),
    ] {
        assert!(
            repair(&wkt(text), FillRule::Structure, 0.0).unwrap_err().contains(cause),
            "{text}"
        );
    }
}

#[test]
fn wkt_forms_that_the_crate_lacks_are_read() {
    let expected = wkt("MULTIPOLYGON Z(((0 0 0, 1 0 0, 0 1 0, 0 0 0)))");
    for text in [
        "TIN Z(((0 0 0, 1 0 0, 0 1 0, 0 0 0)))",
        "SRID=7415;POLYHEDRALSURFACE(((0 0 0,1 0 0,0 1 0,0 0 0)))",
        "srid=1; PolyhedralSurfaceZ (((0 0 0, 1 0 0, 0 1 0, 0 0 0)))",
        "GEOMETRYCOLLECTION(POINT(1 1), TRIANGLE Z((0 0 0, 1 0 0, 0 1 0, 0 0 0)))",
    ] {
        assert_eq!(wkt(text), expected, "{text}");
    }
    assert!(Geometry::from_wkt(&"GEOMETRYCOLLECTION(".repeat(100_000)).is_err());
    assert!(Geometry::from_wkt("POINT(1 1) POINT(2 2)").is_err());
}

#[test]
fn cancelling_ends_the_call() {
    let progress = quiet();
    progress.cancel();
    let input = [wkt("POLYGON((0 0, 4 0, 4 3))")];
    let result = repair_polygons(&input, &PolygonOptions::default(), &progress);
    assert!(matches!(result, Err(Error::Cancelled)));
}

#[test]
fn a_spike_too_thin_for_geos_to_see_is_removed() {
    let input = wkt("POLYGON((-1 -1, -0.6666666666666665 -0.33333333333333326, \
        -0.6666666666666666 -0.3333333333333333, 0.6666666666666666 0.33333333333333337, -1 -1))");
    assert_ne!(*repair(&input, FillRule::Structure, 0.0).unwrap(), input);
}

/// Enough long edges that their boxes tell nothing.
#[test]
fn fans_and_zigzags_are_noded() {
    let count = 4000;
    let rim = |i: usize| {
        let (sin, cos) = (i as f64 * std::f64::consts::TAU / count as f64).sin_cos();
        [cos, sin]
    };
    let fan = (0..count / 2).flat_map(|i| [[0.0, 0.0], rim(2 * i), rim(2 * i + 1)]).collect();
    let fan = polygon(&[fan]);
    let blades = repair(&fan, FillRule::Structure, 0.0).unwrap();
    assert_eq!(blades.part_count(), count / 2);
    assert_close(blades.area(), rim(1)[1] * count as f64 / 4.0);

    // A band along the middle crosses every tooth, where it is half as wide as at its foot.
    let size = count as f64;
    let teeth = (0..=count).map(|i| [i as f64 + size * (i % 2) as f64, size * (i % 2) as f64]);
    let comb = teeth.chain([[size, -1.0], [0.0, -1.0]]).collect();
    let [low, high] = [size / 2.0 - 1.0, size / 2.0 + 1.0];
    let band = vec![[0.0, low], [2.0 * size, low], [2.0 * size, high], [0.0, high]];
    let comb = polygon(&[comb, band]);
    let cut = repair(&comb, FillRule::Structure, 0.0).unwrap();
    assert_eq!(cut.part_count(), 1 + count / 2);
    assert_close(cut.area(), size + size * size / 2.0 - size);
}

#[test]
fn a_vertex_just_past_the_start_of_a_long_edge_leaves_nothing_for_a_second_repair() {
    let (start, tip) =
        ([1e-8, 9.999999999999858e-9], [2.2213203435596428e-7, 2.2213203435596423e-7]);
    let rings = vec![
        vec![
            start,
            [1.0000000000000071e-8, 9.999999999999929e-9],
            tip,
            [-1.3142135623730948e-7, 1.5142135623730953e-7],
        ],
        vec![
            start,
            [1.0000000000000043e-8, 9.999999999999817e-9],
            [1e-8, 1e-8],
            [-2.7284271247461897e-7, 5.75685424949238e-7],
        ],
    ];
    let input = polygon(&rings);
    let once = repair(&input, FillRule::NonZero, 0.0).unwrap();
    assert!((once.area() / oracle_area(&rings, OracleRule::NonZero) - 1.0).abs() < 1e-5);
    assert!(matches!(repair(&once, FillRule::NonZero, 0.0), Ok(Cow::Borrowed(_))));
}

/// Stars on a grid. Some overlap, nest or are tangled, and the others are islets that nothing comes near.
fn archipelago() -> impl Strategy<Value = Vec<Vec<[f64; 2]>>> {
    let radius = prop_oneof![0.1..0.45, 0.1..1.5];
    let star = ((0..12, 0..12), radius, vec(0.4..1.0, 12..24), any::<bool>(), 0..100usize);
    let draw = |((x, y), radius, spokes, is_reversed, swap): ((i32, i32), f64, Vec<f64>, _, _)| {
        let corner = |(i, spoke): (usize, &f64)| {
            let (sin, cos) = (i as f64 * std::f64::consts::TAU / spokes.len() as f64).sin_cos();
            [f64::from(x) + radius * spoke * cos, f64::from(y) + radius * spoke * sin]
        };
        let mut ring: Vec<_> = spokes.iter().enumerate().map(corner).collect();
        if is_reversed {
            ring.reverse();
        }
        if swap < 8 {
            ring.swap(swap, swap + 3);
        }
        ring
    };
    let coast = vec![[-1.0, -1.0], [9.5, -1.0], [9.5, 12.0], [-1.0, 7.0]];
    vec(star.prop_map(draw), 42..60).prop_map(move |stars| [vec![coast.clone()], stars].concat())
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn islets_are_filled_as_any_other_ring(rings in archipelago()) {
        let input = polygon(&rings);
        let rules = [(FillRule::OddEven, OracleRule::EvenOdd), (FillRule::NonZero, OracleRule::NonZero)];
        for (rule, oracle) in rules {
            let once = repair(&input, rule, 0.0).unwrap();
            prop_assert!((once.area() - oracle_area(&rings, oracle)).abs() < 1e-5);
            // Otherwise i_overlay leaves parts joined that touch in points.
            let parts = rings.simplify_shape_custom(oracle, OverlayOptions::ogc(), Default::default());
            prop_assert_eq!(once.part_count(), parts.len());
            prop_assert!(matches!(repair(&once, rule, 0.0), Ok(Cow::Borrowed(_))));
        }
    }
}

#[test]
fn an_islet_keeps_its_heights_and_turns_as_its_role_asks() {
    let circle = |x: f64| -> Vec<[f64; 3]> {
        let angles = (0..300).map(|i| f64::from(i) * std::f64::consts::TAU / 300.0);
        angles.map(|angle| [x + angle.cos(), angle.sin(), angle]).collect()
    };
    let shell = vec![[-2.0, -2.0, 0.0], [2.0, -2.0, 0.0], [2.0, 2.0, 0.0], [-2.0, 2.0, 0.0]];
    let input = polygon(&[shell.clone(), circle(0.0), circle(9.0)]);
    let mut hole = circle(0.0);
    hole[1..].reverse();
    let parts = [polygon(&[shell, hole]), polygon(&[circle(9.0)])].map(|part| part.to_wkb());
    let repaired = repair(&input, FillRule::Structure, 0.0).unwrap().to_wkb();
    // Each starts with the nine bytes of its MultiPolygon.
    assert_eq!(repaired[9..], [&parts[0][9..], &parts[1][9..]].concat());
}

/// A fractal ring of `4 << levels` vertices, with some of them swapped.
fn tangled_coast(random: &mut SmallRng, [x, y]: [f64; 2], size: f64, levels: u32) -> Vec<[f64; 2]> {
    let mut ring = vec![[x + size, y], [x, y + size], [x - size, y], [x, y - size]];
    for _ in 0..levels {
        let halve = |(&a, &b): (&[f64; 2], &[f64; 2])| {
            let (bend, [x, y]) = (random.random_range(-0.3..0.3), [b[0] - a[0], b[1] - a[1]]);
            [a, [a[0] + x / 2.0 - bend * y, a[1] + y / 2.0 + bend * x]]
        };
        ring = ring.iter().zip(ring.iter().cycle().skip(1)).flat_map(halve).collect();
    }
    for _ in 0..ring.len() / 200 {
        let at = random.random_range(1..ring.len());
        ring.swap(at - 1, at);
    }
    ring
}

/// Long enough, and with enough lakes, for each step to be shared among threads.
#[test]
fn a_long_coast_agrees_with_i_overlay_on_any_number_of_threads() {
    let random = &mut SmallRng::seed_from_u64(1);
    let mut rings = vec![tangled_coast(random, [0.0; 2], 9000.0, 15)];
    for _ in 0..700 {
        let centre = [0; 2].map(|_| random.random_range(-9000.0..9000.0));
        rings.push(tangled_coast(random, centre, 60.0, 3));
    }
    let (origin, (sin, cos)) = (5e6, 0.6f64.sin_cos());
    let place = |[x, y]: [f64; 2]| {
        [x * cos - y * sin, x * sin + y * cos].map(|c| ((origin + c) * 1e3).round() / 1e3)
    };
    rings.iter_mut().flatten().for_each(|point| *point = place(*point));
    let input = polygon(&rings);
    assert!(Geometry::from_wkb(&input.to_wkb()).unwrap() == input);
    rings.iter_mut().flatten().flatten().for_each(|c| *c -= origin);
    for (rule, oracle) in
        [(FillRule::OddEven, OracleRule::EvenOdd), (FillRule::NonZero, OracleRule::NonZero)]
    {
        let [alone, shared] = [1, 4].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| repair(&input, rule, 0.0).unwrap())
        });
        assert!(alone == shared);
        // i_overlay rounds to about 0.02 mm here, along some 200 km of coast.
        assert!((alone.area() - oracle_area(&rings, oracle)).abs() < 0.1);
        assert!(matches!(repair(&alone, rule, 0.0), Ok(Cow::Borrowed(_))));
    }
}
