//! Paths that clear a region. They depend only on its shape, so they are planned once and run at every level.

use super::{Region, step_count};
use crate::contour::{Curve, Vec2};

/// A link may graze the region's edge by this much, since the paths lie on that edge.
const GRAZE_MM: f64 = 0.003;

/// One plunge, and the path that follows it without lifting.
pub(crate) type Pass = Vec<Vec2>;

struct Planner {
    allowed: Region,
    passes: Vec<Pass>,
}

impl Planner {
    fn new(centres: &Region) -> Self {
        Self { allowed: centres.grown(GRAZE_MM), passes: Vec::new() }
    }

    fn position(&self) -> Option<Vec2> {
        self.passes.last()?.last().copied()
    }

    /// Joins a path to the last where the way there is inside the region.
    fn add(&mut self, path: Vec<Vec2>) {
        let joins = self.position().is_some_and(|from| self.allowed.contains_line(&from, &path[0]));
        match self.passes.last_mut() {
            Some(pass) if joins => pass.extend(path),
            _ => self.passes.push(path),
        }
    }

    /// Once round, from the point nearest to `near`.
    fn add_loop(&mut self, mut points: Vec<Vec2>, sense: f64, near: Option<Vec2>) {
        if sense < 0.0 {
            points.reverse();
        }
        let near = near.unwrap_or(points[0]);
        let foot = |index: usize| {
            let edge = Curve::Line { from: points[index], to: points[(index + 1) % points.len()] };
            edge.point(edge.share_of(&near, 0.0).clamp(0.0, 1.0))
        };
        let nearest =
            (0..points.len()).min_by(|&a, &b| (foot(a) - near).norm().total_cmp(&(foot(b) - near).norm())).unwrap_or(0);
        let start = foot(nearest);
        points.rotate_left(nearest + 1);
        self.add([vec![start], points, vec![start]].concat());
    }
}

/// Rings from the inside outward. `centres` is where the tool's centre may go.
pub(crate) fn clearing(centres: &Region, radius: f64, stepover: f64, sense: f64) -> Result<Vec<Pass>, String> {
    step_count(extent(centres, &Vec2::x()).map_or(0.0, |[low, high]| high - low) * 10.0, stepover)?;
    let mut planner = Planner::new(centres);
    // Parts wait here twice: to have their insides planned, and then themselves.
    let mut pending: Vec<(Region, bool)> = centres.parts().map(|part| (part, false)).collect();
    while let Some((part, inside_is_done)) = pending.pop() {
        if inside_is_done {
            part.loops().for_each(|points| planner.add_loop(points, sense, planner.position()));
            continue;
        }
        let inner = part.grown(-stepover);
        // A stepover wider than the radius leaves ridges in corners and along the middle.
        let ridges = if stepover > radius {
            part.grown(-radius).without(&inner.grown(radius + GRAZE_MM))
        } else {
            Region::default()
        };
        pending.push((part, true));
        pending.extend(ridges.parts().map(|ridge| (ridge, true)).chain(inner.parts().map(|part| (part, false))));
    }
    Ok(planner.passes)
}

/// A channel along every wall, each from near one of `starts`; then, given a stepover, parallel lines.
pub(crate) fn hatching(
    centres: &Region,
    starts: &[Vec2],
    lines: Option<(f64, Vec2)>,
    sense: f64,
) -> Result<Vec<Pass>, String> {
    let mut passes = Vec::new();
    for part in centres.parts() {
        let mut planner = Planner::new(&part);
        let corner = |start: &Vec2| part.loops().flatten().map(|point| (point - start).norm()).fold(f64::MAX, f64::min);
        let start = starts.iter().min_by(|a, b| corner(a).total_cmp(&corner(b))).copied();
        part.loops().for_each(|points| planner.add_loop(points, sense, planner.position().or(start)));
        if let Some((stepover, direction)) = lines
            && let aside = Vec2::new(-direction.y, direction.x)
            && let Some([low, high]) = extent(&part, &aside)
        {
            let count = step_count(high - low, stepover)?;
            for line in 1..count {
                let through = aside * (low + (high - low) * f64::from(line) / f64::from(count));
                let direction = if line % 2 == 0 { -direction } else { direction };
                for stretch in part.crossings(&through, &direction).chunks_exact(2) {
                    planner.add(stretch.iter().map(|&at| through + direction * at).collect());
                }
            }
        }
        passes.append(&mut planner.passes);
    }
    Ok(passes)
}

fn extent(region: &Region, along: &Vec2) -> Option<[f64; 2]> {
    region.loops().flatten().map(|point| [point.dot(along); 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// The largest radius, up to `most`, of a circle that touches a wall at `start` and stays in the region.
pub(crate) fn lead_radius(centres: &Region, start: &Vec2, inward: &Vec2, most: f64) -> f64 {
    let allowed = centres.grown(GRAZE_MM);
    let fits = |&radius: &f64| {
        let circle = Curve::arc(start + inward * radius, *start, std::f64::consts::TAU);
        (0..24).all(|it| {
            allowed.contains_line(&circle.point(f64::from(it) / 24.0), &circle.point(f64::from(it + 1) / 24.0))
        })
    };
    // Halved once more, since the circle bulges beyond the chords that were tried.
    [1.0, 0.5, 0.2].map(|share| most * share).into_iter().find(fits).map_or(0.0, |radius| radius / 2.0)
}
