//! A photograph for a report.

use imagesize::ImageType;

use super::text::InputError;

/// How EXIF writes the tag for orientation with its type and count, in either byte order.
const ORIENTATION_TAGS: [([u8; 8], usize); 2] = [
    ([0x01, 0x12, 0, 3, 0, 0, 0, 1], 9),
    ([0x12, 0x01, 3, 0, 1, 0, 0, 0], 8),
];

#[derive(Debug, Clone)]
pub struct Picture {
    pub bytes: Vec<u8>,
    /// `png` or `jpeg`.
    pub format: &'static str,
    /// Width and height as stored, before any turn.
    pub pixels: [usize; 2],
}

impl Picture {
    pub fn read(name: &str, bytes: Vec<u8>) -> Result<Self, InputError> {
        let refuse = || {
            InputError::new(name, "this is not a PNG or JPEG picture")
                .hint("save it in one of those formats")
        };
        let format = match imagesize::image_type(&bytes) {
            Ok(ImageType::Png) => "png",
            Ok(ImageType::Jpeg) => "jpeg",
            _ => return Err(refuse()),
        };
        let size = imagesize::blob_size(&bytes).ok();
        let size = size.filter(|size| size.width > 0 && size.height > 0);
        let size = size.ok_or_else(refuse)?;
        Ok(Self {
            bytes,
            format,
            pixels: [size.width, size.height],
        })
    }

    /// For a program that may or may not heed the camera's note of how it was held: the bytes
    /// without that note, and the degrees clockwise that make the picture upright.
    pub fn without_orientation(&self) -> (Vec<u8>, u16) {
        let mut bytes = self.bytes.clone();
        let degrees =
            self.orientation_at()
                .map_or(0, |at| match std::mem::replace(&mut bytes[at], 1) {
                    3 => 180,
                    6 => 90,
                    8 => 270,
                    _ => 0,
                });
        (bytes, degrees)
    }

    fn orientation_at(&self) -> Option<usize> {
        // The first directory, which holds the tag, lies at the start of the EXIF block.
        const SEARCHED: usize = 1024;
        let head = &self.bytes[..self.bytes.len().min(SEARCHED)];
        let exif = head.windows(6).position(|bytes| bytes == b"Exif\0\0")?;
        let at = ORIENTATION_TAGS.iter().find_map(|(tag, value)| {
            let found = head[exif..]
                .windows(10)
                .position(|bytes| bytes.starts_with(tag))?;
            Some(exif + found + value)
        });
        at.filter(|_| self.format == "jpeg")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_photograph_taken_sideways_is_turned_once() {
        let start = b"\xff\xd8\xff\xe1\0\x22Exif\0\0MM\0*\0\0\0\x08\0\x01";
        let tag = b"\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
        let frame = b"\xff\xc0\0\x0b\x08\0\x03\0\x04\x01\x01\x11\0";
        let picture = Picture::read("a.jpg", [&start[..], tag, frame].concat()).unwrap();
        let (bytes, degrees) = picture.without_orientation();
        assert_eq!((picture.pixels, degrees), ([4, 3], 90));
        assert_eq!(
            Picture::read("a.jpg", bytes)
                .unwrap()
                .without_orientation()
                .1,
            0
        );
        assert!(Picture::read("a.jpg", b"no picture at all".to_vec()).is_err());
    }
}
