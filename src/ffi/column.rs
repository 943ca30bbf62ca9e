//! The values of one column of a table.

use super::status::c_string;
use libc::c_char;
use once_cell::sync::OnceCell;

pub enum Column {
    Integers(Vec<i64>),
    Numbers(Vec<f64>),
    Texts(Texts),
}

impl Column {
    pub fn append(&mut self, more: Self) {
        match (self, more) {
            (Self::Integers(own), Self::Integers(more)) => own.extend(more),
            (Self::Numbers(own), Self::Numbers(more)) => own.extend(more),
            (Self::Texts(own), Self::Texts(more)) => {
                let shift = own.bytes.len();
                own.starts.extend(more.starts.iter().map(|start| start.map(|at| at + shift)));
                own.bytes.extend(more.bytes);
            }
            _ => unreachable!("tables that are joined have the same columns"),
        }
    }
}

/// C strings, end to end.
#[derive(Default)]
pub struct Texts {
    bytes: Vec<u8>,
    starts: Vec<Option<usize>>,
    /// Made when C first asks, by when the bytes stay where they are.
    pointers: OnceCell<Pointers>,
}

struct Pointers(Vec<*const c_char>);

// They point into the bytes beside them, which are only read.
unsafe impl Send for Pointers {}
unsafe impl Sync for Pointers {}

impl Texts {
    pub fn new(values: impl Iterator<Item = Option<impl AsRef<str>>>) -> Self {
        let mut texts = Self::default();
        for value in values {
            texts.starts.push(value.as_ref().map(|_| texts.bytes.len()));
            if let Some(text) = value {
                match text.as_ref() {
                    text if text.contains('\0') => texts.bytes.extend(c_string(text).as_bytes()),
                    text => texts.bytes.extend(text.as_bytes()),
                }
                texts.bytes.push(0);
            }
        }
        texts
    }

    pub fn len(&self) -> usize {
        self.starts.len()
    }

    pub fn pointers(&self) -> &[*const c_char] {
        let pointer = |start: &Option<usize>| {
            start.map_or(std::ptr::null(), |start| self.bytes[start..].as_ptr().cast())
        };
        &self.pointers.get_or_init(|| Pointers(self.starts.iter().map(pointer).collect())).0
    }
}
