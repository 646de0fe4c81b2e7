//! Heat maps, depth plots and an analyser's traces.

use sarpilot_core::sar::Grid;

use super::document::{Content, Scan, fixed, shallowest};
use super::drawing::{
    Anchor, BLACK, Drawing, INK, LINE_WIDTH, Label, NAVY, Pen, Point, RULE, WHITE, dashes,
    rectangle,
};

const SIZE: [f64; 2] = [LINE_WIDTH / 3.0, 240.0];
const TRACE_SIZE: [f64; 2] = [LINE_WIDTH, 140.0];
/// The drawing area, which leaves room for axes and a colour scale.
const LEFT: f64 = 36.0;
const TOP: f64 = 18.0;
const MAP_WIDTH: f64 = 156.0;
const HEIGHT: f64 = 190.0;
/// What a curve leaves free at the right and below.
const MARGINS: [f64; 2] = [12.0, 32.0];
/// The left and right of the colour scale.
const SCALE: [f64; 2] = [200.0, 208.0];
/// From the middle of a figure to its baseline.
const HALF_A_DIGIT: f64 = 2.9;
/// About how many interpolated cells lie along a map's longer side.
const FINE_CELLS: usize = 48;

const AXIS: Pen = Pen {
    name: "axis",
    colour: INK,
    width: 0.5,
};
const GRID: Pen = Pen {
    name: "grid",
    colour: RULE,
    width: 0.5,
};
const CURVE: Pen = Pen {
    name: "curve",
    colour: NAVY,
    width: 1.1,
};
const READINGS: Pen = Pen {
    name: "readings",
    colour: NAVY,
    width: 3.5,
};
const DOTS: Pen = Pen {
    name: "dots",
    colour: RULE,
    width: 0.9,
};
const OUTLINE: Pen = Pen {
    name: "outline",
    colour: WHITE,
    width: 0.8,
};
const HALO: Pen = Pen {
    name: "halo",
    colour: WHITE,
    width: 2.6,
};
const CROSS: Pen = Pen {
    name: "cross",
    colour: BLACK,
    width: 1.1,
};

struct Tick {
    at: f64,
    label: String,
}

/// From a quantity to a place in the drawing.
#[derive(Clone, Copy)]
struct Axis {
    range: [f64; 2],
    start: f64,
    length: f64,
}

impl Axis {
    fn at(self, value: f64) -> f64 {
        let [low, high] = self.range;
        tidy(self.start + self.length * (value - low) / (high - low))
    }

    fn end(self) -> f64 {
        self.start + self.length
    }

    fn holds(self, value: f64) -> bool {
        (self.range[0]..=self.range[1]).contains(&value)
    }

    /// As many as have room for their labels.
    fn spaced_ticks(self) -> Vec<Tick> {
        self.ticks((self.length.abs() / 20.0).min(12.0))
    }

    fn ticks(self, most: f64) -> Vec<Tick> {
        let [low, high] = self.range;
        let step = round_step((high - low) / most.max(1.0));
        let decimals = (-step.log10().floor()).max(0.0) as u8;
        let counts = (low / step - 1e-6).ceil() as i64..=(high / step + 1e-6).floor() as i64;
        let tick = |value: f64| Tick {
            at: self.at(value),
            label: fixed(value, decimals),
        };
        counts.map(|count| tick(count as f64 * step)).collect()
    }
}

fn tidy(place: f64) -> f64 {
    (place * 10.0).round() / 10.0
}

/// The least of 1, 2 or 5 times a power of ten that is no less than `rough`.
fn round_step(rough: f64) -> f64 {
    let decade = 10f64.powf(rough.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|digit| digit * decade);
    steps
        .into_iter()
        .find(|step| *step >= rough)
        .unwrap_or(10.0 * decade)
}

/// The step and the count of the bands that reach from zero to `highest`.
fn levels(highest: f64, most: f64) -> (f64, usize) {
    let highest = highest.max(0.001);
    let step = round_step(highest / most);
    (step, (highest / step).ceil() as usize)
}

/// Viridis: even to the eye, and still in order when printed in grey.
pub fn colour(share: f64) -> [u8; 3] {
    colorous::VIRIDIS
        .eval_continuous(share.clamp(0.0, 1.0))
        .into_array()
}

pub fn highest_shallow(grid: &Grid) -> f64 {
    grid.columns().map(|column| column[0]).fold(0.0, f64::max)
}

/// They stand side by side. A photograph has none.
pub fn drawings(content: &Content) -> Vec<Drawing> {
    match content {
        Content::Scan(scan) => {
            let maps = scan.maps().map(|(title, grid)| heat_map(title, grid, scan));
            maps.chain(depth_plot(&scan.depth_profile())).collect()
        }
        Content::Trace(points) => Vec::from_iter(trace_plot(points)),
        Content::Diagram(drawing) => vec![drawing.clone()],
        Content::Photograph(_) => Vec::new(),
    }
}

/// The title, the frame, and each axis with its name and its ticks.
fn frame(plot: &mut Drawing, [x, y]: [Axis; 2], names: [&str; 2]) {
    let (left, bottom) = (x.start, y.start);
    let (across, up) = (x.spaced_ticks(), y.spaced_ticks());
    plot.lines(AXIS, [rectangle([left, y.end()], [x.end(), bottom])]);
    plot.lines(
        AXIS,
        across
            .iter()
            .map(|tick| vec![[tick.at, bottom], [tick.at, bottom + 3.0]]),
    );
    plot.lines(
        AXIS,
        up.iter()
            .map(|tick| vec![[left, tick.at], [left - 3.0, tick.at]]),
    );
    for tick in across {
        plot.text(Label::new(
            tick.label,
            [tick.at, bottom + 12.0],
            Anchor::Middle,
        ));
    }
    for tick in up {
        plot.text(Label::new(
            tick.label,
            [left - 5.0, tick.at + HALF_A_DIGIT],
            Anchor::End,
        ));
    }
    let middle = [x, y].map(|axis| axis.start + axis.length / 2.0);
    plot.text(Label::new(plot.title.clone(), [middle[0], 10.0], Anchor::Middle).bold());
    plot.text(Label::new(
        names[0],
        [middle[0], bottom + 24.0],
        Anchor::Middle,
    ));
    plot.text(Label::new(names[1], [left - 28.0, middle[1]], Anchor::Middle).turned());
}

fn heat_map(title: String, grid: &Grid, scan: &Scan) -> Drawing {
    let [xs, ys, _] = &grid.lines_mm;
    let [x_range, y_range] = [xs, ys].map(|lines| [lines[0], lines[lines.len() - 1]]);
    let [wide, high] = [x_range, y_range].map(|[low, high]| high - low);
    let per_mm = (MAP_WIDTH / wide).min(HEIGHT / high);
    let (width, height) = (tidy(wide * per_mm), tidy(high * per_mm));
    let (left, top) = (
        tidy(LEFT + (MAP_WIDTH - width) / 2.0),
        tidy(TOP + (HEIGHT - height) / 2.0),
    );
    let x = Axis {
        range: x_range,
        start: left,
        length: width,
    };
    let y = Axis {
        range: y_range,
        start: top + height,
        length: -height,
    };
    let (step, count) = levels(highest_shallow(grid), 20.0);
    let scale = Axis {
        range: [0.0, step * count as f64],
        start: TOP + HEIGHT,
        length: -HEIGHT,
    };
    let fine = refined(grid, x, y);
    let mut plot = Drawing::new(title, SIZE);
    // Each band covers what is at or above its level, and lies over the lower ones.
    for index in 0..count {
        let level = step * index as f64;
        let mut polygons = region(&fine, if index == 0 { f64::NEG_INFINITY } else { level });
        polygons.push(rectangle([SCALE[0], TOP], [SCALE[1], scale.at(level)]));
        plot.fill(colour(index as f64 / (count - 1).max(1) as f64), polygons);
    }
    for tick in scale.ticks(8.0) {
        plot.lines(AXIS, [vec![[SCALE[1], tick.at], [SCALE[1] + 2.0, tick.at]]]);
        plot.text(Label::new(
            tick.label,
            [SCALE[1] + 4.0, tick.at + HALF_A_DIGIT],
            Anchor::Start,
        ));
    }
    plot.text(Label::new("W/kg", [SCALE[1] + 4.0, 10.0], Anchor::Middle));
    frame(&mut plot, [x, y], ["x, mm", "y, mm"]);
    plot.dots(
        DOTS,
        xs.iter()
            .flat_map(|&at_x| ys.iter().map(move |&at_y| [x.at(at_x), y.at(at_y)])),
    );
    plot.lines(
        OUTLINE,
        scan.outline_mm
            .map(|size| outline(size, x, y))
            .unwrap_or_default(),
    );
    if let Some([at_x, at_y]) = scan
        .peak_mm
        .filter(|&[at_x, at_y]| x.holds(at_x) && y.holds(at_y))
    {
        let (x, y) = (x.at(at_x), y.at(at_y));
        let cross = [
            vec![[x - 5.0, y], [x + 5.0, y]],
            vec![[x, y - 5.0], [x, y + 5.0]],
        ];
        plot.lines(HALO, cross.clone());
        plot.lines(CROSS, cross);
    }
    plot
}

/// The parts of the device's edges that lie on the map.
fn outline([width, height]: [f64; 2], x: Axis, y: Axis) -> Vec<Vec<Point>> {
    let ends = |axis: Axis, size: f64| {
        [-size / 2.0, size / 2.0].map(|end| axis.at(end.clamp(axis.range[0], axis.range[1])))
    };
    let ([left, right], [bottom, top]) = (ends(x, width), ends(y, height));
    let upright = [-width / 2.0, width / 2.0]
        .into_iter()
        .filter(|&edge| x.holds(edge));
    let level = [-height / 2.0, height / 2.0]
        .into_iter()
        .filter(|&edge| y.holds(edge));
    upright
        .flat_map(|edge| dashes([x.at(edge), bottom], [x.at(edge), top]))
        .chain(level.flat_map(|edge| dashes([left, y.at(edge)], [right, y.at(edge)])))
        .collect()
}

/// A place in the drawing, and the SAR there.
type Node = [f64; 3];

/// Rows of nodes between the shallowest readings, on Catmull-Rom splines through them.
fn refined(grid: &Grid, x: Axis, y: Axis) -> Vec<Vec<Node>> {
    let [xs, ys, _] = &grid.lines_mm;
    let split = (FINE_CELLS / (xs.len().max(ys.len()) - 1)).max(1);
    let along = |lines: &[f64]| -> Vec<(f64, [(usize, f64); 4])> {
        let last = lines.len() - 1;
        let stencil = |fine: usize| {
            let (i, t) = (fine / split, (fine % split) as f64 / split as f64);
            let next = (i + 1).min(last);
            let weights = [
                (i.saturating_sub(1), ((2.0 - t) * t - 1.0) * t / 2.0),
                (i, ((3.0 * t - 5.0) * t * t + 2.0) / 2.0),
                (next, ((4.0 - 3.0 * t) * t + 1.0) * t / 2.0),
                ((i + 2).min(last), (t - 1.0) * t * t / 2.0),
            ];
            (lines[i] + t * (lines[next] - lines[i]), weights)
        };
        (0..=last * split).map(stencil).collect()
    };
    let columns = along(xs);
    let row = |(at_y, in_y): (f64, [(usize, f64); 4])| {
        let node = |(at_x, in_x): &(f64, [(usize, f64); 4])| {
            let terms = in_x
                .iter()
                .flat_map(|&(i, u)| in_y.map(|(j, v)| u * v * shallowest(grid, i, j)));
            [x.at(*at_x), y.at(at_y), terms.sum()]
        };
        columns.iter().map(node).collect()
    };
    along(ys).into_iter().map(row).collect()
}

/// What lies at or above `level`, by marching squares. Whole cells in a row are joined.
fn region(rows: &[Vec<Node>], level: f64) -> Vec<Vec<Point>> {
    let mut polygons = Vec::new();
    for pair in rows.windows(2) {
        let (near, far) = (&pair[0], &pair[1]);
        let mut run_from = None;
        for i in 0..near.len() {
            let corners = (i + 1 < near.len()).then(|| [near[i], near[i + 1], far[i + 1], far[i]]);
            if corners.is_some_and(|corners| corners.iter().all(|node| node[2] >= level)) {
                run_from.get_or_insert(near[i][0]);
                continue;
            }
            if let Some(from) = run_from.take() {
                let ([right, near_y, _], far_y) = (near[i], far[i][1]);
                polygons.push(vec![
                    [from, near_y],
                    [right, near_y],
                    [right, far_y],
                    [from, far_y],
                ]);
            }
            let is_crossed = |corners: &[Node; 4]| corners.iter().any(|node| node[2] >= level);
            polygons.extend(
                corners
                    .filter(is_crossed)
                    .map(|corners| clipped(corners, level)),
            );
        }
    }
    polygons
}

fn clipped(corners: [Node; 4], level: f64) -> Vec<Point> {
    let mut points = Vec::new();
    for (index, from) in corners.into_iter().enumerate() {
        let to = corners[(index + 1) % 4];
        if from[2] >= level {
            points.push([from[0], from[1]]);
        }
        if (from[2] >= level) != (to[2] >= level) {
            let share = (level - from[2]) / (to[2] - from[2]);
            points.push([0, 1].map(|axis| tidy(from[axis] + share * (to[axis] - from[axis]))));
        }
    }
    points
}

/// A curve on a grid, and where its points lie in the drawing.
fn curve(
    mut plot: Drawing,
    points: &[[f64; 2]],
    ranges: [[f64; 2]; 2],
    names: [&str; 2],
) -> (Drawing, Vec<Point>) {
    let [right, bottom] = [0, 1].map(|axis| plot.size[axis] - MARGINS[axis]);
    let x = Axis {
        range: ranges[0],
        start: LEFT,
        length: right - LEFT,
    };
    let y = Axis {
        range: ranges[1],
        start: bottom,
        length: TOP - bottom,
    };
    let (across, up) = (x.spaced_ticks(), y.spaced_ticks());
    plot.lines(
        GRID,
        across
            .iter()
            .map(|tick| vec![[tick.at, y.start], [tick.at, y.end()]]),
    );
    plot.lines(
        GRID,
        up.iter()
            .map(|tick| vec![[x.start, tick.at], [x.end(), tick.at]]),
    );
    frame(&mut plot, [x, y], names);
    let places = Vec::from_iter(points.iter().map(|point| [x.at(point[0]), y.at(point[1])]));
    plot.lines(CURVE, [places.clone()]);
    (plot, places)
}

fn depth_plot(profile: &[[f64; 2]]) -> Option<Drawing> {
    let reach = |highest: f64| {
        let (step, count) = levels(highest, 8.0);
        [0.0, step * count as f64]
    };
    let highest = profile.iter().map(|[_, sar]| *sar).fold(0.0, f64::max);
    let ranges = [reach(profile.last()?[0]), reach(highest)];
    let (mut plot, places) = curve(
        Drawing::new("SAR against depth", SIZE),
        profile,
        ranges,
        ["depth, mm", "SAR, W/kg"],
    );
    plot.dots(READINGS, places);
    Some(plot)
}

/// `points` are times in ms, with levels in dBm.
fn trace_plot(points: &[[f64; 2]]) -> Option<Drawing> {
    let last_ms = points.last()?[0].max(0.001);
    let levels = || points.iter().map(|[_, dbm]| dbm / 10.0);
    let (lowest, highest) = (levels().reduce(f64::min)?, levels().reduce(f64::max)?);
    let ranges = [
        [0.0, last_ms],
        [10.0 * lowest.ceil() - 10.0, 10.0 * highest.floor() + 10.0],
    ];
    Some(
        curve(
            Drawing::new("Zero span", TRACE_SIZE),
            points,
            ranges,
            ["time, ms", "level, dBm"],
        )
        .0,
    )
}

#[cfg(test)]
mod tests {
    use super::super::drawing::Shape;
    use super::*;

    #[test]
    fn a_map_puts_a_peak_where_it_was_read_with_y_upwards() {
        let lines = vec![-10.0, 0.0, 10.0];
        let mut values = vec![0.0; 9];
        values[8] = 1.0;
        let grid = Grid {
            lines_mm: [lines.clone(), lines, vec![2.0]],
            values,
        };
        let scan = Scan {
            area: None,
            zoom: None,
            zoom_name: "",
            peak_mm: Some([10.0, 10.0]),
            outline_mm: None,
        };
        let map = heat_map(String::new(), &grid, &scan);
        let [right, top] = [LEFT + MAP_WIDTH, TOP + (HEIGHT - MAP_WIDTH) / 2.0];
        let hottest = map.shapes.iter().rev().find_map(|shape| match shape {
            Shape::Polygons(_, polygons) => Some(polygons.concat()),
            _ => None,
        });
        let hottest = hottest.unwrap();
        assert!(hottest.contains(&[right, top]) && hottest.iter().all(|[x, _]| *x > right - 30.0));
        let svg = map.svg();
        assert!(svg.contains(&format!(r#"class="cross" d="M{} {top} "#, right - 5.0)));
        assert!(svg.contains(">1.0</text>"));
    }
}
