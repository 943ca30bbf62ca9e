//! What the readers of JSON share.

use serde::Deserialize;

/// To JSON Schema, `3.0` is a whole number too.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
pub struct Index(pub usize);

impl TryFrom<f64> for Index {
    type Error = String;

    fn try_from(number: f64) -> Result<Self, String> {
        let index = number as usize;
        if index as f64 == number { Ok(Self(index)) } else { Err(format!("{number} is no index")) }
    }
}

/// Why JSON could not be read, where the parser only says at which place.
pub fn explain(cause: &serde_json::Error, text: &[u8]) -> String {
    let line = text.split(|&byte| byte == b'\n').nth(cause.line().saturating_sub(1));
    let rest = line.and_then(|line| line.get(cause.column().saturating_sub(1)..));
    let is_at = |word: &str| rest.is_some_and(|rest| rest.starts_with(word.as_bytes()));
    let advice = if text.trim_ascii().is_empty() {
        return "it is empty".into();
    } else if cause.is_eof() {
        "; it is cut short"
    } else if str::from_utf8(text).is_err() {
        "; save it as UTF-8"
    } else if is_at("NaN") || is_at("Infinity") {
        "; JSON has no NaN or Infinity"
    } else if is_at("//") || is_at("/*") || is_at("#") {
        "; JSON has no comments"
    } else {
        ""
    };
    format!("{cause}{advice}")
}
