//! A drawing as an `<svg>` element.

use super::{Anchor, Drawing, Label, Point, Shape, TEXT_SIZE};
use crate::report::xml::escaped;

pub fn draw(drawing: &Drawing) -> String {
    let ([width, height], title) = (drawing.size, escaped(&drawing.title));
    let shapes: String = drawing.shapes.iter().map(shape).collect();
    format!(
        r#"<svg viewBox="0 0 {width} {height}" font-size="{TEXT_SIZE}" role="img" aria-label="{title}">{shapes}</svg>"#
    )
}

fn shape(shape: &Shape) -> String {
    match shape {
        Shape::Polygons(colour, polygons) => {
            format!(
                r##"<path fill="#{}" d="{}"/>"##,
                hex::encode(colour),
                path(polygons, "Z")
            )
        }
        // A line with no length at all would show no dot in some browsers.
        Shape::Lines(pen, lines) => format!(
            r##"<path class="{}" d="{}" fill="none" stroke="#{}" stroke-width="{}" stroke-linecap="round" stroke-linejoin="round"/>"##,
            pen.name,
            path(lines, "h.01"),
            hex::encode(pen.colour),
            pen.width
        ),
        Shape::Text(label) => text(label),
    }
}

fn path(lines: &[Vec<Point>], ending: &str) -> String {
    let line = |points: &Vec<Point>| {
        let points = Vec::from_iter(points.iter().map(|&point| place(point)));
        format!("M{}{ending}", points.join(" "))
    };
    lines.iter().map(line).collect()
}

fn place(point: Point) -> String {
    let [x, y] = point.map(|value| (value * 10.0).round() / 10.0);
    format!("{x} {y}")
}

fn text(label: &Label) -> String {
    let anchor = match label.anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    format!(
        r#"<text transform="translate({}){}" text-anchor="{anchor}"{}>{}</text>"#,
        place(label.at),
        if label.turned { " rotate(-90)" } else { "" },
        if label.bold {
            r#" font-weight="700""#
        } else {
            ""
        },
        escaped(&label.words)
    )
}
