//! A drawing as pixels. A plot has few colours, so each pixel is an index into a palette, which
//! keeps a report with a hundred plots small.

use std::collections::HashMap;
use std::ops::Range;

use ab_glyph::{Font, FontRef, ScaleFont, point};

use super::{Anchor, Colour, Drawing, INK, Label, Pen, Point, Shape, TEXT_SIZE, WHITE};

/// A plot of 240 units is printed about 60 mm wide, so this gives 250 dots per inch.
const PIXELS_PER_UNIT: f64 = 2.5;
/// How many steps of coverage smooth an edge.
const SHADES: f64 = 5.0;
/// From the size of the letter M to the height of a line, which is what `ab_glyph` scales by.
const LINE_PER_EM: f64 = 1.164;

pub struct Raster {
    pub width: usize,
    pub height: usize,
    pub palette: Vec<Colour>,
    /// Row by row.
    pub pixels: Vec<u8>,
    blends: HashMap<(u8, Colour, u8), u8>,
}

pub fn draw(drawing: &Drawing) -> Raster {
    let [width, height] = scaled(drawing.size).map(|length| length.ceil() as usize);
    let mut raster = Raster {
        width,
        height,
        palette: vec![WHITE],
        pixels: vec![0; width * height],
        blends: HashMap::new(),
    };
    for shape in &drawing.shapes {
        match shape {
            Shape::Polygons(colour, polygons) => {
                let index = raster.index(*colour);
                polygons
                    .iter()
                    .for_each(|corners| raster.fill(corners, index));
            }
            Shape::Lines(pen, lines) => lines.iter().for_each(|line| raster.stroke(line, *pen)),
            Shape::Text(label) => raster.write(label),
        }
    }
    raster
}

fn scaled(point: Point) -> Point {
    [point[0] * PIXELS_PER_UNIT, point[1] * PIXELS_PER_UNIT]
}

/// The pixels whose centres lie from `low` up to `high`, among the first `count`.
fn between(low: f64, high: f64, count: usize) -> Range<usize> {
    let end = (high.round() as usize).min(count);
    (low.round() as usize).min(end)..end
}

impl Raster {
    /// Of this colour or, once the palette is full, of the nearest.
    fn index(&mut self, colour: Colour) -> u8 {
        if !self.palette.contains(&colour) && self.palette.len() <= usize::from(u8::MAX) {
            self.palette.push(colour);
        }
        let distance = |other: &Colour| {
            let parts = other.iter().zip(colour);
            parts.map(|(a, b)| u32::from(a.abs_diff(b))).sum::<u32>()
        };
        let nearest = self
            .palette
            .iter()
            .enumerate()
            .min_by_key(|(_, other)| distance(other));
        nearest.map_or(0, |(index, _)| index as u8)
    }

    fn blend(&mut self, x: usize, y: usize, colour: Colour, coverage: f64) {
        let shade = (coverage.min(1.0) * SHADES).round() as u8;
        if shade == 0 || x >= self.width || y >= self.height {
            return;
        }
        let at = y * self.width + x;
        let key = (self.pixels[at], colour, shade);
        self.pixels[at] = self.blends.get(&key).copied().unwrap_or_else(|| {
            let (under, share) = (self.palette[usize::from(key.0)], f64::from(shade) / SHADES);
            let mix = |i: usize| f64::from(under[i]) * (1.0 - share) + f64::from(colour[i]) * share;
            let index = self.index([0, 1, 2].map(|i| mix(i).round() as u8));
            self.blends.insert(key, index);
            index
        });
    }

    /// With hard edges, so that no seam shows between polygons that touch.
    fn fill(&mut self, corners: &[Point], index: u8) {
        let corners = Vec::from_iter(corners.iter().copied().map(scaled));
        let heights = || corners.iter().map(|corner| corner[1]);
        let (top, bottom) = (
            heights().fold(f64::MAX, f64::min),
            heights().fold(0.0, f64::max),
        );
        let mut crossings = Vec::new();
        for row in between(top, bottom, self.height) {
            let y = row as f64 + 0.5;
            crossings.clear();
            for (i, from) in corners.iter().enumerate() {
                let to = corners[(i + 1) % corners.len()];
                if (from[1] < y) != (to[1] < y) {
                    crossings.push(from[0] + (to[0] - from[0]) * (y - from[1]) / (to[1] - from[1]));
                }
            }
            crossings.sort_by(f64::total_cmp);
            let pixels = &mut self.pixels[row * self.width..][..self.width];
            for inside in crossings.chunks_exact(2) {
                pixels[between(inside[0], inside[1], self.width)].fill(index);
            }
        }
    }

    fn stroke(&mut self, line: &[Point], pen: Pen) {
        if let [dot] = line {
            self.segment(*dot, *dot, pen);
        }
        line.windows(2)
            .for_each(|ends| self.segment(ends[0], ends[1], pen));
    }

    fn segment(&mut self, from: Point, to: Point, pen: Pen) {
        let ([x0, y0], [x1, y1]) = (scaled(from), scaled(to));
        let (dx, dy, reach) = (x1 - x0, y1 - y0, pen.width * PIXELS_PER_UNIT / 2.0 + 0.5);
        let length_squared = (dx * dx + dy * dy).max(f64::MIN_POSITIVE);
        for y in between(y0.min(y1) - reach, y0.max(y1) + reach, self.height) {
            for x in between(x0.min(x1) - reach, x0.max(x1) + reach, self.width) {
                let (px, py) = (x as f64 + 0.5 - x0, y as f64 + 0.5 - y0);
                let along = ((px * dx + py * dy) / length_squared).clamp(0.0, 1.0);
                self.blend(
                    x,
                    y,
                    pen.colour,
                    reach - (px - along * dx).hypot(py - along * dy),
                );
            }
        }
    }

    fn write(&mut self, label: &Label) {
        let file = match label.bold {
            true => dejavu::sans_condensed::bold(),
            false => dejavu::sans_condensed::regular(),
        };
        let font = FontRef::try_from_slice(file).expect("the built-in font is sound");
        let font = font.as_scaled((TEXT_SIZE * LINE_PER_EM * PIXELS_PER_UNIT) as f32);
        let advance = |c: char| font.h_advance(font.glyph_id(c));
        let length: f32 = label.words.chars().map(advance).sum();
        let mut pen = match label.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => -length / 2.0,
            Anchor::End => -length,
        };
        let [x, y] = scaled(label.at).map(f64::round);
        for c in label.words.chars() {
            let mut glyph = font.scaled_glyph(c);
            glyph.position = point(pen, 0.0);
            pen += advance(c);
            let Some(outline) = font.outline_glyph(glyph) else {
                continue;
            };
            let corner = outline.px_bounds().min;
            outline.draw(|right, down, coverage| {
                let along = f64::from(corner.x) + f64::from(right);
                let below = f64::from(corner.y) + f64::from(down);
                let [x, y] = if label.turned {
                    [x + below, y - along]
                } else {
                    [x + along, y + below]
                };
                if x >= 0.0 && y >= 0.0 {
                    self.blend(x as usize, y as usize, INK, coverage.into());
                }
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::{NAVY, rectangle};
    use super::*;

    #[test]
    fn shapes_land_where_they_are_put_and_are_cut_at_the_edge() {
        let mut drawing = Drawing::new("", [40.0, 20.0]);
        drawing.fill(NAVY, vec![rectangle([-9.0, -9.0], [4.0, 2.0])]);
        drawing.text(Label::new("I", [30.0, 15.0], Anchor::Middle).bold());
        let raster = draw(&drawing);
        let colour =
            |x: usize, y: usize| raster.palette[usize::from(raster.pixels[y * raster.width + x])];
        assert_eq!(
            [colour(9, 4), colour(10, 4), colour(9, 5)],
            [NAVY, WHITE, WHITE]
        );
        assert_eq!([colour(75, 30), colour(75, 40)], [INK, WHITE]);
    }
}
