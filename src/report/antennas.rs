//! A drawing of the device with its antennas, from the front and from the side.

use sarpilot_core::device::{Antenna, Device, Side};

use super::drawing::{
    Anchor, Drawing, GREY, INK, LINE_WIDTH, Label, NAVY, Pen, Point, WASH, dashes, rectangle,
};

/// The most room that the front view takes.
const ROOM: [f64; 2] = [300.0, 250.0];
const TOP: f64 = 44.0;
const LINE: f64 = 10.0;
const BETWEEN_VIEWS: f64 = 150.0;
/// Half the side of an antenna that is given as a point.
const MARKER: f64 = 3.5;
const EDGE: Pen = Pen {
    name: "edge",
    colour: INK,
    width: 1.0,
};
const DISTANCE: Pen = Pen {
    name: "distance",
    colour: GREY,
    width: 0.5,
};
/// The sides at the low and the high end of each axis: across, down, and into the device.
const AXES: [[Side; 2]; 3] = [
    [Side::Left, Side::Right],
    [Side::Top, Side::Bottom],
    [Side::Front, Side::Back],
];

/// To this side, as the profile gives it or as it follows from the antenna's place.
pub fn distance_mm(device: &Device, antenna: &Antenna, side: Side) -> Option<f64> {
    antenna.to_side_mm.get(&side).copied().or_else(|| {
        let ([x, y, z], [width, height, thickness]) = (antenna.location_mm?, device.size_mm?);
        let mm = match side {
            Side::Left => width / 2.0 + x,
            Side::Right => width / 2.0 - x,
            Side::Top => height / 2.0 - y,
            Side::Bottom => height / 2.0 + y,
            Side::Front => thickness / 2.0 - z,
            Side::Back => thickness / 2.0 + z,
        };
        (mm >= 0.0).then_some((mm * 10.0).round() / 10.0)
    })
}

/// How an antenna is marked: by its name if the drawing's font is sure to have the letters.
pub fn label(antenna: &Antenna, index: usize) -> String {
    match antenna.name.is_ascii() && antenna.name.len() <= 16 {
        true => antenna.name.clone(),
        false => format!("({})", index + 1),
    }
}

/// `None` unless some antenna can be placed.
pub fn drawing(device: &Device) -> Option<Drawing> {
    let size = [0, 1, 2].map(|axis| length_mm(device, axis));
    let size = [size[0]?, size[1]?, size[2].unwrap_or(0.0)];
    let per_mm = (ROOM[0] / (size[0] + size[2])).min(ROOM[1] / size[1]);
    let [width, height, thickness] = size.map(|mm| mm * per_mm);
    let left = (LINE_WIDTH - width - BETWEEN_VIEWS - thickness) / 2.0;
    let mut drawing = Drawing::new(
        "The antennas in the device",
        [LINE_WIDTH, TOP + height + 24.0],
    );
    let views = [
        View {
            name: "From the front",
            axis: 0,
            corner: [left, TOP],
            size: [width, height],
        },
        View {
            name: "From the right",
            axis: 2,
            corner: [left + width + BETWEEN_VIEWS, TOP],
            size: [thickness, height],
        },
    ];
    let mut has_antenna = false;
    for view in views.iter().filter(|view| view.size[0] > 0.0) {
        view.outline(&mut drawing);
        let mut labels = Vec::new();
        for (index, antenna) in device.antennas.iter().enumerate() {
            let extent = |axis: usize| {
                let [low, high] = AXES[axis].map(|side| distance_mm(device, antenna, side));
                let high = high.map(|mm| size[axis] - mm);
                let ends = [low.or(high)?, high.or(low)?];
                Some(ends.map(|mm| mm.clamp(0.0, size[axis]) * per_mm))
            };
            if let Some((across, down)) = extent(view.axis).zip(extent(1)) {
                let name = view.antenna(&mut drawing, &label(antenna, index), [across, down]);
                labels.push((name, view.distances(device, antenna)));
                has_antenna = true;
            }
        }
        write_labels(&mut drawing, labels);
    }
    has_antenna.then_some(drawing)
}

/// Each name with its lines under it, level with its antenna unless the label above reaches there.
fn write_labels(drawing: &mut Drawing, mut labels: Vec<(Label, Vec<String>)>) {
    labels.sort_by(|(a, _), (b, _)| a.at[1].total_cmp(&b.at[1]));
    let mut free_from = [0.0; 2];
    for (name, lines) in labels {
        let side = usize::from(matches!(name.anchor, Anchor::Start));
        let (x, mut y, anchor) = (name.at[0], name.at[1].max(free_from[side]), name.anchor);
        drawing.text(Label { at: [x, y], ..name }.bold());
        for line in lines {
            y += LINE;
            drawing.text(Label::new(line, [x, y], anchor));
        }
        free_from[side] = y + 1.4 * LINE;
        drawing.size[1] = drawing.size[1].max(y + LINE);
    }
}

/// Without a size in the profile, the device is at least as long as an antenna's two distances.
fn length_mm(device: &Device, axis: usize) -> Option<f64> {
    let spans = device.antennas.iter().filter_map(|antenna| {
        let [low, high] = AXES[axis].map(|side| antenna.to_side_mm.get(&side));
        Some(low? + high?)
    });
    let given = device.size_mm.map(|size| size[axis]);
    given.or(spans.reduce(f64::max)).filter(|&mm| mm > 0.0)
}

struct View {
    name: &'static str,
    /// The one that runs across the page.
    axis: usize,
    corner: Point,
    size: [f64; 2],
}

impl View {
    fn outline(&self, drawing: &mut Drawing) {
        let [left, top] = self.corner;
        let (right, bottom) = (left + self.size[0], top + self.size[1]);
        let (middle, level) = (f64::midpoint(left, right), f64::midpoint(top, bottom));
        drawing.fill(WASH, vec![rectangle(self.corner, [right, bottom])]);
        drawing.lines(EDGE, [rectangle(self.corner, [right, bottom])]);
        drawing.text(Label::new(self.name, [middle, 14.0], Anchor::Middle).bold());
        let [low, high] = AXES[self.axis].map(Side::name);
        drawing.text(Label::new(
            Side::Top.name(),
            [middle, top - 8.0],
            Anchor::Middle,
        ));
        drawing.text(Label::new(
            Side::Bottom.name(),
            [middle, bottom + 14.0],
            Anchor::Middle,
        ));
        drawing.text(Label::new(low, [left - 8.0, level], Anchor::Middle).turned());
        drawing.text(Label::new(high, [right + 14.0, level], Anchor::Middle).turned());
    }

    /// To the sides that this view is for, with a line for each axis: "top 4, bottom 134 mm".
    fn distances(&self, device: &Device, antenna: &Antenna) -> Vec<String> {
        let axes = if self.axis == 0 {
            &AXES[..2]
        } else {
            &AXES[2..]
        };
        let lines = axes.iter().filter_map(|sides| {
            let known = Vec::from_iter(sides.iter().filter_map(|&side| {
                Some(format!(
                    "{} {}",
                    side.name(),
                    distance_mm(device, antenna, side)?
                ))
            }));
            (!known.is_empty()).then(|| format!("{} mm", known.join(", ")))
        });
        lines.collect()
    }

    /// `extent` is across and down, from the view's corner. Gives its label, to be drawn.
    fn antenna(&self, drawing: &mut Drawing, label: &str, extent: [[f64; 2]; 2]) -> Label {
        let centre =
            [0, 1].map(|axis| self.corner[axis] + f64::midpoint(extent[axis][0], extent[axis][1]));
        let half = extent.map(|[low, high]| ((high - low) / 2.0).max(MARKER));
        let ([x, y], [left, top]) = (centre, self.corner);
        let (right, bottom) = (left + self.size[0], top + self.size[1]);
        if self.axis == 0 {
            drawing.lines(
                DISTANCE,
                dashes([left, y], [right, y]).chain(dashes([x, top], [x, bottom])),
            );
        }
        drawing.fill(
            NAVY,
            vec![rectangle(
                [x - half[0], y - half[1]],
                [x + half[0], y + half[1]],
            )],
        );
        // Outside the device, clear of the names of its sides.
        match self.axis == 0 && x < f64::midpoint(left, right) {
            true => Label::new(label, [left - 20.0, y + 3.0], Anchor::End),
            false => Label::new(label, [right + 20.0, y + 3.0], Anchor::Start),
        }
    }
}
