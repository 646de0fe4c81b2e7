//! Pixels as a PNG file with a palette.

use std::io::Write;

use flate2::write::ZlibEncoder;
use flate2::{Compression, Crc};

use super::raster::Raster;

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
/// Eight bits for each pixel, a palette, and the only compression, filtering and order there are.
const LAYOUT: [u8; 5] = [8, 3, 0, 0, 0];
const NO_FILTER: u8 = 0;

pub fn encode(raster: &Raster) -> Vec<u8> {
    let mut rows = Vec::with_capacity(raster.pixels.len() + raster.height);
    for row in raster.pixels.chunks(raster.width) {
        rows.push(NO_FILTER);
        rows.extend_from_slice(row);
    }
    let mut packer = ZlibEncoder::new(Vec::new(), Compression::new(2));
    let packed = packer.write_all(&rows).and_then(|()| packer.finish());
    let [width, height] = [raster.width, raster.height].map(|pixels| (pixels as u32).to_be_bytes());
    [
        SIGNATURE,
        &chunk(b"IHDR", &[&width[..], &height, &LAYOUT].concat()),
        &chunk(b"PLTE", raster.palette.as_flattened()),
        &chunk(b"IDAT", &packed.expect("writing to memory cannot fail")),
        &chunk(b"IEND", &[]),
    ]
    .concat()
}

fn chunk(kind: &[u8; 4], data: &[u8]) -> Vec<u8> {
    let mut crc = Crc::new();
    crc.update(kind);
    crc.update(data);
    [
        &(data.len() as u32).to_be_bytes()[..],
        kind,
        data,
        &crc.sum().to_be_bytes(),
    ]
    .concat()
}
