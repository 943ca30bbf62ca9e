//! Prints the seconds that a bare pass of the XML parser takes over each file, for `make bench`.
//!
//! usage: cargo run --release -p bare-xml -- FILE...

use quick_xml::Reader;
use quick_xml::events::Event;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use std::time::Instant;

fn bare_pass(path: &Path) -> usize {
    let file = BufReader::with_capacity(1 << 18, File::open(path).unwrap());
    let (mut reader, mut buffer, mut count) = (Reader::from_reader(file), Vec::new(), 0);
    while reader.read_event_into(&mut buffer).unwrap() != Event::Eof {
        buffer.clear();
        count += 1;
    }
    count
}

fn main() {
    for name in std::env::args().skip(1) {
        let seconds = |_| {
            let start = Instant::now();
            std::hint::black_box(bare_pass(Path::new(&name)));
            start.elapsed().as_secs_f64()
        };
        println!("{}", (0..5).map(seconds).fold(f64::INFINITY, f64::min));
    }
}
