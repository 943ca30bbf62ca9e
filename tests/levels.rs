//! Linking levels: the figures of thesis chapter 8, real buildings, and coverages that change.

mod common;

use common::{
    assert_close, assert_closed, extruded, measure, polygon, quiet, rectangle, seeded, solids, wkt,
};
use ndgis::construct::levels::{Level, LinkOptions, Scheme, link_levels};
use ndgis::construct::{Built, SolidOptions, build_solids};
use ndgis::extract::{slice, to_layer};
use ndgis::formats::solids::{ImportOptions, import_solids};
use ndgis::validate::solids::{SolidChecks, SolidKind, measure_solid, validate_solid};
use ndgis::validate::validate_model;
use ndgis::{Axis, Geometry, Model};
use proptest::prelude::*;
use serde_json::Value;

const MORPHS: [Scheme; 3] = [Scheme::Collapse, Scheme::Modify, Scheme::Match];

fn try_link(layers: &[&[Geometry]], scheme: Scheme, ids: &[Option<u32>]) -> ndgis::Result<Built> {
    let levels: Vec<_> =
        layers.iter().zip(0..).map(|(own, at)| Level::new(at.into(), own)).collect();
    let mut options = LinkOptions::default();
    (options.scheme, options.ids) = (scheme, ids.to_vec());
    link_levels(&levels, &Axis::new("lod", ""), &options, &quiet())
}

/// The layers at 0, 1, 2…, in a model that is valid.
#[track_caller]
fn link_with_ids(layers: &[&[Geometry]], scheme: Scheme, ids: &[Option<u32>]) -> Model {
    let Built { model, rejected, .. } = try_link(layers, scheme, ids).unwrap();
    assert_eq!(rejected, []);
    assert_eq!(model.feature_count(), layers.iter().map(|layer| layer.len()).sum::<usize>());
    assert_closed(&model);
    for check in validate_model(&model, &quiet()).unwrap() {
        assert_eq!(check.failure, None, "{}", check.criterion);
    }
    model
}

#[track_caller]
fn link(layers: &[&[Geometry]], scheme: Scheme) -> Model {
    link_with_ids(layers, scheme, &[])
}

fn at(model: &Model, level: f64) -> Model {
    slice(model, &[("lod", level)], &quiet()).unwrap()
}

fn column(model: &Model, name: &str) -> Vec<Value> {
    let table: Value = serde_json::from_str(&model.attributes_json()).unwrap();
    let fields = table["fields"].as_array().unwrap();
    let position = fields.iter().position(|field| field["name"] == name).unwrap();
    table["rows"].as_array().unwrap().iter().map(|row| row[position].clone()).collect()
}

/// The volume of a slice whose solids are all valid.
#[track_caller]
fn volume_at(model: &Model, level: f64) -> f64 {
    let mut checks = SolidChecks::default();
    checks.kind = SolidKind::MultiSolid;
    let layer = to_layer(&at(model, level), &quiet()).unwrap();
    for solid in &layer {
        assert_eq!(validate_solid(solid, &checks, &quiet()).unwrap(), [], "at {level}");
    }
    layer.iter().map(volume).sum()
}

fn volume(solid: &Geometry) -> f64 {
    measure_solid(solid).0.unwrap()
}

fn prism(footprint: Geometry, height: f64) -> Geometry {
    to_layer(&solids(&[footprint], &[(0.0, height)]), &quiet()).unwrap().remove(0)
}

fn sewn(faces: &[Geometry]) -> Geometry {
    let built = build_solids(faces, &SolidOptions::default(), &quiet()).unwrap();
    assert_eq!((built.rejected.len(), built.model.feature_count()), (0, 1));
    to_layer(&built.model, &quiet()).unwrap().remove(0)
}

fn cube() -> Geometry {
    prism(rectangle(0.0, 0.0, 6.0, 6.0), 6.0)
}

/// The cube under a pyramid that is 3 high, and so holds 36. A chimney adds 2.
fn house(has_chimney: bool) -> Geometry {
    let square = |z: f64| vec![[0.0, 0.0, z], [6.0, 0.0, z], [6.0, 6.0, z], [0.0, 6.0, z]];
    let walls = |low: &[[f64; 3]], high: &[[f64; 3]]| -> Vec<Geometry> {
        (0..4)
            .map(|i| polygon(&[vec![low[i], low[(i + 1) % 4], high[(i + 1) % 4], high[i]]]))
            .collect()
    };
    let (floor, eaves) = (square(0.0), square(6.0));
    let mut faces = walls(&floor, &eaves);
    faces.push(polygon(&[floor]));
    for side in 0..4 {
        let mut rings = vec![vec![eaves[side], eaves[(side + 1) % 4], [3.0, 3.0, 9.0]]];
        if has_chimney && side == 0 {
            let foot = vec![[2.0, 0.5, 6.5], [3.0, 0.5, 6.5], [3.0, 1.5, 7.5], [2.0, 1.5, 7.5]];
            let top: Vec<_> = foot.iter().map(|&[x, y, _]| [x, y, 9.0]).collect();
            faces.extend(walls(&foot, &top));
            faces.push(polygon(&[top]));
            rings.push(foot);
        }
        faces.push(polygon(&rings));
    }
    sewn(&faces)
}

#[test]
fn figure_8_2_two_footprints_with_a_hole_make_one_polyhedron() {
    let plain = [wkt("POLYGON((0 0, 10 0, 10 8, 0 8, 0 0), (4 3, 6 3, 6 5, 4 5, 4 3))")];
    let detailed = [wkt(
        "POLYGON((0.2 0.3, 4 0.3, 4 -1, 6 -1, 6 0.3, 10.4 0.3, 10.4 7, 9 7, 9 8.2, 0.2 8.2, 0.2 0.3),
                 (3.5 3.2, 6.5 3.2, 6.5 5.2, 5 6, 3.5 5.2, 3.5 3.2), (1 1, 2 1, 2 2, 1 2, 1 1))",
    )];
    for (scheme, name) in MORPHS.into_iter().zip(["collapse", "modify", "match"]) {
        let model = link(&[&plain, &detailed], scheme);
        assert_eq!(column(&model, "scheme"), [name.into(), Value::Null]);
        assert_eq!(model.cell_counts()[3], 2);
        assert_close(measure(&at(&model, 0.0)), plain[0].area());
        assert_close(measure(&at(&model, 1.0)), detailed[0].area());
        let midway = to_layer(&at(&model, 0.5), &quiet()).unwrap()[0].to_wkb();
        let (polygons, rings) = (midway[5], midway[14]);
        assert_eq!((polygons, rings), (1, 3));
    }
}

#[test]
fn figure_8_4_simple_linking_keeps_the_lower_level_and_shares_the_body() {
    let model = link(&[&[cube()], &[house(false)]], Scheme::Simple);
    for (level, expected) in
        [(0.0, 216.0), (0.5, 216.0), (0.999, 216.0), (1.0, 252.0), (9.0, 252.0)]
    {
        assert_close(volume_at(&model, level), expected);
    }
    assert_eq!(at(&model, -0.1).feature_count(), 0);
    // The body, which both levels share, and the roof.
    assert_eq!(at(&model, 1.0).cell_counts()[3], 2);
    assert_eq!(column(&model, "lineage"), [1, 1]);
}

#[test]
fn figure_8_5_the_faces_of_a_notch_collapse_to_an_edge() {
    let notched = [prism(wkt("POLYGON((0 0, 4 0, 4 2, 6 2, 6 6, 0 6, 0 0))"), 6.0)];
    let model = link(&[&[cube()], &notched], Scheme::Collapse);
    assert_eq!(column(&model, "scheme")[0], "collapse");
    for t in [0.0, 0.25, 0.5, 1.0] {
        assert_close(volume_at(&model, t), 216.0 - 6.0 * (2.0 * t) * (2.0 * t));
    }
    assert_eq!(at(&model, 0.5).cell_counts(), [12, 18, 8, 1]);
}

#[test]
fn figure_8_6_two_houses_grow_into_the_halves_of_one() {
    let block = [prism(rectangle(0.0, 0.0, 10.0, 4.0), 3.0)];
    let houses = [0.0, 6.0].map(|x| prism(rectangle(x, 0.0, 4.0, 4.0), 3.0));
    for layers in [[&block[..], &houses], [&houses, &block]] {
        let model = link(&layers, Scheme::Modify);
        assert_eq!(column(&model, "lineage"), [1, 1, 1]);
        assert_eq!(column(&model, "joined"), [true; 3]);
        assert_close(volume_at(&model, 0.5), 108.0);
        assert_eq!(at(&model, 0.5).cell_counts(), [16, 24, 12, 2]);
        for (level, layer) in [0.0, 1.0].into_iter().zip(layers) {
            assert_close(volume_at(&model, level), layer.iter().map(volume).sum());
        }
    }
}

#[test]
fn figure_8_7_the_roof_is_half_as_high_midway_and_the_chimney_goes() {
    let layers: [&[Geometry]; 3] = [&[cube()], &[house(false)], &[house(true)]];
    let model = link(&layers, Scheme::Modify);
    assert_eq!(column(&model, "scheme")[..2], ["modify"; 2]);
    assert_eq!(column(&model, "joined"), [true; 3]);
    for (level, expected) in [(0.0, 216.0), (0.5, 234.0), (1.0, 252.0), (1.5, 253.0), (2.0, 254.0)]
    {
        assert_close(volume_at(&model, level), expected);
    }
    let midway = at(&model, 0.5);
    assert_eq!((midway.cell_counts(), midway.range(2)), (vec![9, 16, 9, 1], Some([0.0, 7.5])));

    let model = link(&layers[1..], Scheme::Collapse);
    assert_close(volume_at(&model, 0.5), 252.0 + 2.0 / 8.0);
}

#[test]
fn figure_8_8_the_roof_is_truncated_midway() {
    let (plain, detailed) = ([cube()], [house(false)]);
    for layers in [[&plain[..], &detailed], [&detailed, &plain]] {
        let model = link(&layers, Scheme::Match);
        let midway = at(&model, 0.5);
        assert_eq!(
            (midway.cell_counts(), midway.range(2)),
            (vec![12, 20, 10, 1], Some([0.0, 7.5]))
        );
        assert_close(volume_at(&model, 0.5), 216.0 + 36.0 * 7.0 / 8.0);
        // The 17 vertices of §8.4, and the open end of the last level.
        assert_eq!(model.cell_counts()[0], 17 + at(&model, 2.0).cell_counts()[0]);
        assert_close(volume_at(&link(&layers, Scheme::Collapse), 0.5), 216.0 + 36.0 / 8.0);
    }
}

#[test]
fn a_linked_model_goes_to_5d_and_back() {
    let linked = link(&[&[cube()], &[house(false)], &[house(true)]], Scheme::Automatic);
    let model = extruded(&linked, "time", &[(1900.0, 2000.0); 3]);
    assert_eq!(model.dimension(), 5);
    let then = slice(&model, &[("time", 1950.0)], &quiet()).unwrap();
    assert_eq!(then.cell_counts(), linked.cell_counts());
    assert_close(volume_at(&then, 0.5), 234.0);
    let other_way = slice(&at(&model, 1.5), &[("time", 1900.0)], &quiet()).unwrap();
    assert_close(measure(&other_way), 253.0);
}

#[test]
#[ignore = "needs ../shared"]
fn real_buildings_morph_through_three_levels() {
    let path = std::path::Path::new("../shared/data/multi_lod.city.json");
    let layers = ["1.2", "1.3", "2.2"].map(|lod| {
        let mut options = ImportOptions::default();
        options.lod = lod.into();
        let objects = import_solids(path, &options, &quiet()).unwrap().objects;
        objects.into_iter().map(|object| object.geometry).collect::<Vec<_>>()
    });
    for scheme in [Scheme::Automatic, Scheme::Simple].into_iter().chain(MORPHS) {
        let model = link(&layers.each_ref().map(Vec::as_slice), scheme);
        let fallbacks = column(&model, "fallback");
        let morphed =
            (0..10).filter(|&i| fallbacks[i].is_null() && fallbacks[10 + i].is_null()).count();
        assert!(scheme != Scheme::Automatic || morphed >= 8, "{morphed}");
        for (level, layer) in [0.0, 1.0, 2.0].into_iter().zip(&layers) {
            let found = to_layer(&at(&model, level), &quiet()).unwrap();
            for (found, given) in found.iter().zip(layer) {
                assert!((volume(found) - volume(given)).abs() < 1e-6);
            }
        }
        for quarter in 0..=8 {
            volume_at(&model, f64::from(quarter) / 4.0);
        }
    }
}

fn schemes(model: &Model) -> Vec<String> {
    column(model, "scheme").iter().filter_map(|name| Some(name.as_str()?.into())).collect()
}

#[test]
fn a_morph_through_a_neighbour_falls_back_however_briefly_they_meet() {
    // The mover passes the post between 0.33 and 0.35 of the way, where no fixed sample lies.
    let ids = [1, 2, 3, 1, 2, 3].map(Some);
    for (post_y, expected) in [(0.0, "simple"), (5.0, "modify")] {
        let post = rectangle(34.0, post_y, 1.0, 1.0);
        let lower = [rectangle(0.0, 0.0, 1.0, 1.0), post.clone(), rectangle(0.0, 9.0, 1.0, 1.0)];
        let upper = [rectangle(100.0, 0.0, 1.0, 1.0), post, rectangle(100.0, 9.0, 1.0, 1.0)];
        let raised = |layer: &[Geometry; 3]| layer.clone().map(|footprint| prism(footprint, 2.0));
        for layers in [[raised(&lower), raised(&upper)], [lower, upper]] {
            let model = link_with_ids(&[&layers[0], &layers[1]], Scheme::Modify, &ids);
            assert_eq!(schemes(&model), [expected, "simple", "modify"]);
            let reasons = column(&model, "fallback");
            let reason = reasons[0].as_str().unwrap_or_default();
            let start = "the morph would cut through feature 1, at (34.";
            assert_eq!(reason.starts_with(start), expected == "simple", "{reason}");
            assert!(reasons[1..].iter().all(Value::is_null));
        }
    }
}

#[test]
fn a_morph_through_itself_falls_back() {
    let lower = [wkt(
        "POLYGON((0 0, 9 0, 9 9, 7 9, 7 1, 6 1, 6 9, 0 9, 0 0), (7.5 4, 8.5 4, 8.5 8, 7.5 8, 7.5 4))",
    )];
    let upper =
        [wkt("POLYGON((0 0, 9 0, 9 9, 7 9, 7 1, 6 1, 6 9, 0 9, 0 0), (1 4, 2 4, 2 8, 1 8, 1 4))")];
    let model = link(&[&lower, &upper], Scheme::Automatic);
    // Shrinking one hole and growing the other is valid, and moving it across is not.
    assert_eq!(schemes(&model), ["modify"]);
    assert_close(measure(&at(&model, 0.5)), lower[0].area() + 4.0 - 2.0);

    let ring = [prism(wkt("POLYGON((0 0, 6 0, 6 6, 0 6, 0 0), (2 2, 4 2, 4 4, 2 4, 2 2))"), 6.0)];
    let model = link(&[&[cube()], &ring], Scheme::Automatic);
    assert_eq!(schemes(&model), ["simple"]);
    assert_eq!(
        column(&model, "fallback")[0],
        "no morph of feature 0 was found that does not cut itself, at (3 3 3)"
    );
    assert_close(volume_at(&model, 0.9), 216.0);
    assert_close(volume_at(&model, 1.0), 192.0);
}

#[test]
fn ids_come_before_overlap_and_the_unmatched_appear_or_vanish() {
    let square = |x: f64| rectangle(x, 0.0, 2.0, 2.0);
    let (lower, upper) = ([0.0, 10.0, 20.0].map(square), [10.0, 0.0, 20.5, 40.0].map(square));
    let by_overlap = link(&[&lower, &upper], Scheme::Simple);
    assert_eq!(column(&by_overlap, "lineage"), [1, 2, 3, 2, 1, 3, 4]);
    let ids = [Some(7), Some(8), Some(9), Some(7), Some(8), None, None];
    let by_id = link_with_ids(&[&lower, &upper], Scheme::Simple, &ids);
    assert_eq!(column(&by_id, "lineage"), [1, 2, 3, 1, 2, 3, 4]);
    let fading = link(&[&upper, &lower, &[]], Scheme::Automatic);
    assert_eq!([0.5, 1.5, 2.0].map(|level| at(&fading, level).feature_count()), [4, 3, 0]);
}

#[test]
fn neighbours_that_merge_morph_into_their_shares() {
    let lower =
        [wkt("POLYGON((0 0, 4 0, 4 2, 2 2, 2 4, 0 4, 0 0))"), rectangle(2.0, 2.0, 2.5, 2.5)];
    let upper = [rectangle(0.0, 0.0, 4.0, 4.0)];
    for layers in [[&lower[..], &upper], [&upper, &lower]] {
        let model = link(&layers, Scheme::Modify);
        assert!(schemes(&model).iter().all(|scheme| scheme == "modify"));
        assert!((16.1..18.2).contains(&measure(&at(&model, 0.5))));
    }
}

#[test]
fn a_border_that_slides_along_a_neighbour_stays_joined_to_it() {
    let parcels = |x: f64| {
        [
            rectangle(0.0, 0.0, x, 4.0),
            rectangle(x, 0.0, 8.0 - x, 4.0),
            rectangle(0.0, 4.0, 8.0, 4.0),
        ]
    };
    for scheme in MORPHS {
        let midway = at(&link(&[&parcels(3.0), &parcels(5.0)], scheme), 0.5);
        assert_eq!(midway.cell_counts(), [8, 10, 3]);
        assert_eq!(midway.feature_measures(&quiet()).unwrap(), [16.0, 16.0, 32.0].map(Some));
    }
}

#[test]
fn bad_input_is_named() {
    let square = [rectangle(0.0, 0.0, 1.0, 1.0)];
    let refusal = |values: &[f64], axis: &str| {
        let levels: Vec<_> = values.iter().map(|&at| Level::new(at, &square)).collect();
        let linked = link_levels(&levels, &Axis::new(axis, ""), &LinkOptions::default(), &quiet());
        linked.unwrap_err().to_string()
    };
    assert!(refusal(&[1.0], "lod").contains("two levels"));
    assert!(refusal(&[1.0, 1.0], "lod").contains("given twice"));
    assert!(refusal(&[1.0, f64::NAN], "lod").contains("finite"));
    assert!(refusal(&[1.0, 2.0], "x").contains("already"));
    assert!(try_link(&[&square, &square], Scheme::Simple, &[None]).is_err());

    let mixed = [Geometry::default(), square[0].clone(), cube()];
    let built = try_link(&[&[cube()], &mixed], Scheme::Automatic, &[]).unwrap();
    assert_eq!(built.rejected.iter().map(|one| one.feature).collect::<Vec<_>>(), [1, 2]);
    assert_eq!(built.model.sources(), [0, 3]);
    assert_eq!(try_link(&[&[], &[]], Scheme::Automatic, &[]).unwrap().model.feature_count(), 0);
}

/// Nine parcels that fill a square of 30. `shifts` move the inner corners, and bend inner borders.
fn parcels(shifts: &[[f64; 2]], is_bent: bool) -> Vec<Geometry> {
    let point = |[i, j]: [usize; 2]| {
        let [dx, dy] = shifts[7 * j + i];
        let moved = |k: usize, by: f64| 5.0 * k as f64 + if k.is_multiple_of(6) { 0.0 } else { by };
        [155_000.0 + moved(i, dx), 463_000.0 + moved(j, dy)]
    };
    let around = [[0, 0], [1, 0], [2, 0], [2, 1], [2, 2], [1, 2], [0, 2], [0, 1]];
    let parcel = |n: usize| {
        let corners = around.iter().step_by(if is_bent { 1 } else { 2 });
        polygon(&[corners.map(|[i, j]| point([2 * (n % 3) + i, 2 * (n / 3) + j])).collect()])
    };
    (0..9).map(parcel).collect()
}

fn shifts() -> impl Strategy<Value = Vec<[f64; 2]>> {
    prop::collection::vec([-1.0..1.0, -1.0..1.0], 49)
}

/// A star with deep dents, around a point of its own.
fn jagged() -> impl Strategy<Value = Geometry> {
    (prop::collection::vec(0.2..8.0f64, 5..16), -3.0..3.0f64).prop_map(|(radii, x)| {
        let corner = |(i, radius): (usize, &f64)| {
            let angle = x + std::f64::consts::TAU * i as f64 / radii.len() as f64;
            [x + radius * angle.cos(), radius * angle.sin()]
        };
        polygon(&[radii.iter().enumerate().map(corner).collect()])
    })
}

/// A block of any outline around its middle, far from the origin.
fn tower() -> impl Strategy<Value = Geometry> {
    (prop::collection::vec(4.0..8.0f64, 3..8), 0.0..1.0f64, 3.0..9.0f64).prop_map(
        |(radii, turn, height)| {
            let corner = |(i, radius): (usize, &f64)| {
                let angle = turn + std::f64::consts::TAU * i as f64 / radii.len() as f64;
                [155_000.0 + radius * angle.cos(), 463_000.0 + radius * angle.sin()]
            };
            prism(polygon(&[radii.iter().enumerate().map(corner).collect()]), height)
        },
    )
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_coverage_morphs_as_a_coverage(a in shifts(), b in shifts(), c in shifts(), scheme in 0..3usize, t in 0.0..2.0) {
        let layers = [parcels(&a, false), parcels(&b, true), parcels(&c, true)];
        let model = link(&layers.each_ref().map(Vec::as_slice), MORPHS[scheme]);
        prop_assert!(column(&model, "fallback").iter().all(Value::is_null));
        let slice = at(&model, t);
        prop_assert!((measure(&slice) - 900.0).abs() < 1e-6);
        // One disc, so neighbours share their borders.
        let counts = slice.cell_counts();
        prop_assert_eq!((counts[0] + counts[2], counts[2]), (counts[1] + 1, 9));
        for (found, given) in to_layer(&at(&model, 1.0), &quiet()).unwrap().iter().zip(&layers[1]) {
            prop_assert!((found.area() - given.area()).abs() < 1e-6);
        }
    }

    #[test]
    fn no_morph_of_jagged_polygons_crosses_itself(a in jagged(), b in jagged(), scheme in 0..3usize) {
        let model = link_with_ids(&[&[a], &[b]], MORPHS[scheme], &[Some(1); 2]);
        for step in 0..97 {
            // Drawing repairs a ring that crosses itself, which changes its area.
            let slice = at(&model, f64::from(step) / 97.0);
            let drawn = to_layer(&slice, &quiet()).unwrap().remove(0);
            prop_assert!(drawn.part_count() == 1 && (drawn.area() - measure(&slice)).abs() < 1e-9);
        }
    }

    #[test]
    fn any_two_solids_link_and_come_back(a in tower(), b in tower(), c in tower(), scheme in 0..4usize) {
        let scheme = MORPHS.get(scheme).copied().unwrap_or(Scheme::Simple);
        let layers = [[a], [b], [c]];
        let model = link_with_ids(&layers.each_ref().map(|own| &own[..]), scheme, &[Some(1); 3]);
        for (level, [given]) in [0.0, 1.0, 2.0].into_iter().zip(&layers) {
            prop_assert!((volume_at(&model, level) - volume(given)).abs() < 1e-6);
            prop_assert!(volume_at(&model, level + 0.5) > 0.0);
        }
    }
}
