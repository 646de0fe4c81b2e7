//! Plots and photographs in the line of text, and the parts that hold them.

use super::markup::RELATIONSHIPS;
use super::package::{NewPart, PartKind};
use crate::input::picture::Picture;
use crate::report::drawing::{Drawing, LINE_WIDTH};
use crate::report::xml::escaped;

const DRAWING: &str = "http://schemas.openxmlformats.org/drawingml/2006";
/// Word measures pages in twentieths of a point, and pictures in these.
const EMU_PER_TWIP: f64 = 635.0;
/// Two photographs fit on a page with their captions.
const PHOTOGRAPH_HEIGHT: f64 = 5200.0;

/// Each method gives a run. Lengths are in twentieths of a point.
pub struct Pictures {
    prefix: String,
    first_id: u32,
    pub parts: Vec<NewPart>,
}

impl Pictures {
    pub fn new(prefix: String, first_id: u32) -> Self {
        Self {
            prefix,
            first_id,
            parts: Vec::new(),
        }
    }

    pub fn drawing(&mut self, drawing: &Drawing, width: u32) -> String {
        // A hair less than the line, or rounding would wrap the last plot.
        let per_unit = 0.995 * f64::from(width) / LINE_WIDTH;
        let size = drawing.size.map(|length| length * per_unit);
        self.add(drawing.png(), "png", &drawing.title, size, 0)
    }

    pub fn photograph(&mut self, picture: &Picture, title: &str, width: u32) -> String {
        let (bytes, degrees) = picture.without_orientation();
        let stored = picture.pixels.map(|pixels| pixels as f64);
        let upright = turned(stored, degrees);
        let scale = (f64::from(width) / upright[0]).min(PHOTOGRAPH_HEIGHT / upright[1]);
        let size = stored.map(|pixels| pixels * scale);
        self.add(bytes, picture.format, title, size, degrees)
    }

    /// `size` is that before it is turned clockwise by `degrees`.
    fn add(
        &mut self,
        bytes: Vec<u8>,
        format: &'static str,
        title: &str,
        size: [f64; 2],
        degrees: u16,
    ) -> String {
        let number = self.first_id as usize + self.parts.len();
        let (id, title) = (format!("{}{number}", self.prefix), escaped(title));
        let [cx, cy] = size.map(|twips| (twips * EMU_PER_TWIP) as i64);
        // Word makes room for the size as stored, unless it is told how far a turn reaches beyond it.
        let [across, down] = turned([cx, cy], degrees);
        let [x, y] = [across - cx, down - cy].map(|more| more.max(0) / 2);
        let turn = i64::from(degrees) * 60_000;
        let markup = format!(
            r#"<w:r><w:drawing><wp:inline xmlns:wp="{DRAWING}/wordprocessingDrawing" distT="0" distB="0" distL="0" distR="0"><wp:extent cx="{cx}" cy="{cy}"/><wp:effectExtent l="{x}" t="{y}" r="{x}" b="{y}"/><wp:docPr id="{number}" name="Picture {number}" descr="{title}"/><a:graphic xmlns:a="{DRAWING}/main"><a:graphicData uri="{DRAWING}/picture"><pic:pic xmlns:pic="{DRAWING}/picture"><pic:nvPicPr><pic:cNvPr id="{number}" name="{id}.{format}"/><pic:cNvPicPr/></pic:nvPicPr><pic:blipFill><a:blip xmlns:r="{RELATIONSHIPS}" r:embed="{id}"/><a:stretch><a:fillRect/></a:stretch></pic:blipFill><pic:spPr><a:xfrm rot="{turn}"><a:off x="0" y="0"/><a:ext cx="{cx}" cy="{cy}"/></a:xfrm><a:prstGeom prst="rect"><a:avLst/></a:prstGeom></pic:spPr></pic:pic></a:graphicData></a:graphic></wp:inline></w:drawing></w:r>"#
        );
        self.parts.push(NewPart {
            id,
            kind: PartKind::Picture(format),
            bytes,
        });
        markup
    }
}

fn turned<T>([width, height]: [T; 2], degrees: u16) -> [T; 2] {
    match degrees {
        90 | 270 => [height, width],
        _ => [width, height],
    }
}
