//! Pictures as lists of shapes, so that the SVG of a page and the PNG of a Word file show the same.

mod png;
mod raster;
mod svg;

/// To the right, and down.
pub type Point = [f64; 2];
pub type Colour = [u8; 3];

pub const WHITE: Colour = [0xff; 3];
pub const BLACK: Colour = [0; 3];
pub const INK: Colour = [0x1a, 0x23, 0x30];
pub const NAVY: Colour = [0x17, 0x36, 0x5d];
pub const GREY: Colour = [0x5b, 0x66, 0x75];
pub const RULE: Colour = [0xcf, 0xd5, 0xdd];
pub const WASH: Colour = [0xee, 0xf2, 0xf7];

/// A drawing this wide fills a line of the page.
pub const LINE_WIDTH: f64 = 720.0;
const TEXT_SIZE: f64 = 8.0;

#[derive(Clone)]
pub struct Drawing {
    /// For those who cannot see it.
    pub title: String,
    pub size: [f64; 2],
    /// Later ones lie over earlier ones.
    pub shapes: Vec<Shape>,
}

#[derive(Clone)]
pub enum Shape {
    Polygons(Colour, Vec<Vec<Point>>),
    /// With round ends, so that a line of one point is a dot.
    Lines(Pen, Vec<Vec<Point>>),
    Text(Label),
}

#[derive(Clone, Copy)]
pub struct Pen {
    /// What it draws, as a class in the SVG.
    pub name: &'static str,
    pub colour: Colour,
    pub width: f64,
}

#[derive(Clone)]
pub struct Label {
    pub words: String,
    /// On the baseline.
    pub at: Point,
    pub anchor: Anchor,
    pub bold: bool,
    /// It reads from the bottom up.
    pub turned: bool,
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

impl Label {
    pub fn new(words: impl Into<String>, at: Point, anchor: Anchor) -> Self {
        Self {
            words: words.into(),
            at,
            anchor,
            bold: false,
            turned: false,
        }
    }

    pub fn bold(self) -> Self {
        Self { bold: true, ..self }
    }

    pub fn turned(self) -> Self {
        Self {
            turned: true,
            ..self
        }
    }
}

impl Drawing {
    pub fn new(title: impl Into<String>, size: [f64; 2]) -> Self {
        Self {
            title: title.into(),
            size,
            shapes: Vec::new(),
        }
    }

    pub fn fill(&mut self, colour: Colour, polygons: Vec<Vec<Point>>) {
        self.shapes.push(Shape::Polygons(colour, polygons));
    }

    pub fn lines(&mut self, pen: Pen, lines: impl IntoIterator<Item = Vec<Point>>) {
        let lines = Vec::from_iter(lines);
        if !lines.is_empty() {
            self.shapes.push(Shape::Lines(pen, lines));
        }
    }

    pub fn dots(&mut self, pen: Pen, places: impl IntoIterator<Item = Point>) {
        self.lines(pen, places.into_iter().map(|place| vec![place]));
    }

    pub fn text(&mut self, label: Label) {
        self.shapes.push(Shape::Text(label));
    }

    pub fn svg(&self) -> String {
        svg::draw(self)
    }

    pub fn png(&self) -> Vec<u8> {
        png::encode(&raster::draw(self))
    }
}

/// Closed, so that it serves as a polygon and as a line.
pub fn rectangle([left, top]: Point, [right, bottom]: Point) -> Vec<Point> {
    vec![
        [left, top],
        [right, top],
        [right, bottom],
        [left, bottom],
        [left, top],
    ]
}

pub fn dashes(from: Point, to: Point) -> impl Iterator<Item = Vec<Point>> {
    const PERIOD: f64 = 5.0;
    let count = ((to[0] - from[0]).hypot(to[1] - from[1]) / PERIOD).ceil();
    let at =
        move |along: f64| [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * along / count);
    (0..count as usize).map(move |dash| vec![at(dash as f64), at(dash as f64 + 0.5)])
}
