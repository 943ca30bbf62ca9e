//! Cell soups: JSON with cells of any dimension, as nested coordinates (thesis figure 4.7) or by
//! index. `docs/formats.md` has the layout.

mod reader;
mod writer;

pub use reader::{parse_soup, read_soup};
pub use writer::{SoupLayout, write_soup};
