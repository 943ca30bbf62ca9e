//! Cell soups as people save them.

mod common;

use common::{assert_close, measure, quiet};
use ndgis::formats::soup::read_soup;
use ndgis::{Error, Model};

const INDEXED: &str = include_str!("data/soups/indexed.json");
const NESTED: &str = include_str!("data/soups/nested.json");

fn read(bytes: &[u8]) -> Result<Model, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("één soup.JSON");
    std::fs::write(&path, bytes).unwrap();
    read_soup(&path, &quiet()).map(|built| built.model)
}

#[test]
fn a_soup_is_read_however_it_was_saved() {
    for (text, volume) in [(INDEXED, 2.5), (NESTED, 1.0)] {
        let attributes = read(text.as_bytes()).unwrap().attributes_json();
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [windows.into_bytes(), utf16, text.replace("1]", "1.0]").into_bytes()] {
            let model = read(&bytes).unwrap();
            assert_close(measure(&model), volume);
            assert_eq!(model.attributes_json(), attributes);
        }
    }
}

#[test]
fn a_soup_that_cannot_be_read_is_refused_with_the_cause() {
    let latin_1: Vec<u8> = INDEXED.chars().map(|letter| letter as u8).collect();
    let with_nan = INDEXED.replace("-1.5", "NaN").into_bytes();
    for (bytes, cause) in [(latin_1, "UTF-8"), (with_nan, "no NaN"), (vec![], "it is empty")] {
        let message = read(&bytes).unwrap_err().to_string();
        assert!(message.contains("soup.JSON") && message.contains(cause), "{message}");
    }
}
