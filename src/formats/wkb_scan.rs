//! Tells plain polygon WKB from all other, without reading its coordinates.
//!
//! Programs agree on what plain WKB means. On the rest they differ: QGIS closes an open ring as it
//! reads a file, and makes NULL of what is cut short.

const POLYGON: u32 = 3;
const MULTI_POLYGON: u32 = 6;

/// Whether it is one little-endian ISO polygon or multipolygon, all of whose parts have the same
/// dimensions and at least one ring, and all of whose rings end in the bytes that they start with.
pub(crate) fn is_plain_polygon(mut wkb: &[u8]) -> bool {
    skip_polygons(&mut wkb).is_some() && wkb.is_empty()
}

fn skip_polygons(wkb: &mut &[u8]) -> Option<()> {
    let code = take_code(wkb)?;
    let dimensions = code / 1000;
    let point_size = *[16, 24, 24, 32].get(dimensions as usize)?;
    match code % 1000 {
        POLYGON => skip_rings(wkb, point_size),
        MULTI_POLYGON => (0..take_count(wkb)?).try_for_each(|_| {
            (take_code(wkb)? == 1000 * dimensions + POLYGON).then_some(())?;
            skip_rings(wkb, point_size)
        }),
        _ => None,
    }
}

fn skip_rings(wkb: &mut &[u8], point_size: usize) -> Option<()> {
    (0..take_count(wkb)?).try_for_each(|_| {
        let size = (take_count(wkb)? as usize).checked_mul(point_size)?;
        let points = wkb.split_off(..size)?;
        points.ends_with(&points[..point_size]).then_some(())
    })
}

fn take_code(wkb: &mut &[u8]) -> Option<u32> {
    (*wkb.split_off_first()? == 1).then_some(())?;
    take_count(wkb)
}

/// None for zero too.
fn take_count(wkb: &mut &[u8]) -> Option<u32> {
    let count = u32::from_le_bytes(wkb.split_off(..4)?.try_into().ok()?);
    (count > 0).then_some(count)
}

#[cfg(test)]
mod tests {
    use super::is_plain_polygon;

    fn polygon(code: u32, values: &[f64], per_point: usize) -> Vec<u8> {
        let head = [code, 1, (values.len() / per_point) as u32].map(u32::to_le_bytes).concat();
        [vec![1], head, values.iter().flat_map(|value| value.to_le_bytes()).collect()].concat()
    }

    fn multi(code: u32, parts: &[&[u8]]) -> Vec<u8> {
        let head = [code, parts.len() as u32].map(u32::to_le_bytes).concat();
        [vec![1], head, parts.concat()].concat()
    }

    const CLOSED: [f64; 8] = [0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 0.0];
    const WITH_Z: [f64; 12] = [0.0, 0.0, 5.0, 1.0, 0.0, 5.0, 1.0, 1.0, 5.0, 0.0, 0.0, 5.0];

    #[test]
    fn closed_polygons_are_plain() {
        let (flat, raised) = (polygon(3, &CLOSED, 2), polygon(1003, &WITH_Z, 3));
        for wkb in [&flat, &raised, &multi(6, &[&flat, &flat]), &multi(1006, &[&raised])] {
            assert!(is_plain_polygon(wkb));
        }
    }

    #[test]
    fn open_empty_and_mixed_ones_are_not() {
        let (flat, open) = (polygon(3, &CLOSED, 2), polygon(3, &CLOSED[..6], 2));
        let mixed = multi(6, &[&polygon(1003, &WITH_Z, 3)]);
        let others = [multi(6, &[&flat, &open]), multi(6, &[]), multi(7, &[&flat]), mixed];
        for wkb in others.iter().chain([&open, &polygon(3, &[], 2), &polygon(4003, &CLOSED, 2)]) {
            assert!(!is_plain_polygon(wkb));
        }
    }

    #[test]
    fn none_is_plain_that_is_cut_short_or_goes_on() {
        let whole = multi(6, &[&polygon(3, &CLOSED, 2)]);
        assert!((0..whole.len()).all(|length| !is_plain_polygon(&whole[..length])));
        assert!(!is_plain_polygon(&[whole, vec![0]].concat()));
    }
}
