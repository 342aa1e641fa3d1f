//! A section from a DXF drawing: polylines, circles, and loose lines and arcs joined at their ends.

use std::f64::consts::TAU;

use proveout_kinematics::{CHORD_TOLERANCE_MM, LARGEST_MM};

use crate::SourceFile;
use crate::contour::{Curve, Vec2, left_of};

/// Ends this close are one.
const JOIN_MM: f64 = 0.01;
const MOST_NUMBERS: usize = 50_000;

type Failure = (Option<u32>, String);

struct Entity {
    kind: String,
    line: u32,
    /// Its numbers, by their group codes.
    groups: Vec<(i32, f64)>,
}

impl Entity {
    fn get(&self, code: i32) -> f64 {
        self.groups.iter().find(|group| group.0 == code).map_or(0.0, |group| group.1)
    }

    fn point(&self, code: i32) -> Vec2 {
        Vec2::new(self.get(code), self.get(code + 10))
    }

    /// Each with the bulge of the side that starts there.
    fn vertices(&self) -> Vec<(Vec2, f64)> {
        let mut vertices: Vec<(Vec2, f64)> = Vec::new();
        for &(code, value) in &self.groups {
            match (code, vertices.last_mut()) {
                (10, _) => vertices.push((Vec2::new(value, 0.0), 0.0)),
                (20, Some(last)) => last.0.y = value,
                (42, Some(last)) => last.1 = value,
                _ => {}
            }
        }
        vertices
    }
}

/// Those of the model space, and the millimetres in a unit of the drawing.
fn entities(file: &SourceFile) -> Result<(Vec<Entity>, f64), Failure> {
    let (mut lines, mut entities) = (file.lines(), Vec::<Entity>::new());
    let (mut is_inside, mut names_units, mut unit_mm, mut numbers) = (false, false, 1.0, 0);
    while let (Some((line, _, code)), Some((.., value))) = (lines.next(), lines.next()) {
        let not_dxf = || (Some(line), "expected a DXF group code: save the drawing as ASCII DXF".to_owned());
        match (code.trim().parse::<i32>().map_err(|_| not_dxf())?, value.trim()) {
            (0, "EOF") => break,
            (0, "ENDSEC") => is_inside = false,
            (2, "ENTITIES") => is_inside = true,
            (9, name) => names_units = name == "$INSUNITS",
            (70, unit) if std::mem::take(&mut names_units) => {
                unit_mm = [("1", 25.4), ("5", 10.0)].iter().find(|it| it.0 == unit).map_or(1.0, |it| it.1);
            }
            (0, kind) if is_inside => entities.push(Entity { kind: kind.to_uppercase(), line, groups: Vec::new() }),
            (code @ (10..=59 | 67 | 70 | 230), number) if is_inside => {
                let number = number.parse().ok().filter(|it: &f64| it.abs() <= LARGEST_MM);
                let number = number.ok_or((Some(line + 1), "expected an ordinary number: export it again".into()))?;
                entities.last_mut().into_iter().for_each(|entity| entity.groups.push((code, number)));
                numbers += 1;
            }
            _ => {}
        }
        if entities.len() + numbers > MOST_NUMBERS {
            return Err((None, format!("the drawing has over {MOST_NUMBERS} figures: keep only the section")));
        }
    }
    entities.retain(|entity| entity.get(67) == 0.0);
    Ok((entities, unit_mm))
}

fn chords(arc: Curve, unit_mm: f64) -> Vec<Vec2> {
    let longest = (8.0 * CHORD_TOLERANCE_MM / unit_mm * arc.radius().unwrap_or(0.0)).sqrt();
    let count = (arc.length() / longest.max(1e-9)).ceil().clamp(2.0, 1000.0);
    (0..=count as u32).map(|step| arc.point(f64::from(step) / count)).collect()
}

fn polyline(mut vertices: Vec<(Vec2, f64)>, is_closed: bool, unit_mm: f64) -> Vec<Vec2> {
    vertices.extend(vertices.first().copied().filter(|_| is_closed));
    let mut points = Vec::from_iter(vertices.first().map(|first| first.0));
    for pair in vertices.windows(2) {
        let ((from, bulge), (to, _)) = (pair[0], pair[1]);
        if bulge.abs() > 1e-6 {
            let centre = (from + to) / 2.0 + left_of(&(to - from)) * (1.0 / bulge - bulge) / 4.0;
            points.extend(chords(Curve::arc(centre, from, 4.0 * bulge.atan()), unit_mm).into_iter().skip(1));
            points.pop();
        }
        points.push(to);
    }
    points
}

/// Shifted so that the lower left corner of their bounds is the zero.
pub(super) fn loops(file: &SourceFile) -> Result<Vec<Vec<[f64; 2]>>, Failure> {
    let ((entities, unit_mm), mut chains) = (entities(file)?, Vec::new());
    for (place, entity) in entities.iter().enumerate() {
        let (centre, radius, is_closed) = (entity.point(10), entity.get(40).abs(), entity.get(70) % 2.0 == 1.0);
        let round = |start: f64, sweep| chords(Curve::Arc { centre, radii: [radius; 2], start, sweep }, unit_mm);
        let points = match entity.kind.as_str() {
            "LINE" => vec![entity.point(10), entity.point(11)],
            "CIRCLE" => round(0.0, TAU),
            "ARC" => {
                round(entity.get(50).to_radians(), TAU - (entity.get(50) - entity.get(51)).to_radians().rem_euclid(TAU))
            }
            "LWPOLYLINE" => polyline(entity.vertices(), is_closed, unit_mm),
            "POLYLINE" => {
                let vertices = entities[place + 1..].iter().take_while(|it| it.kind == "VERTEX");
                polyline(vertices.flat_map(Entity::vertices).collect(), is_closed, unit_mm)
            }
            kind @ ("SPLINE" | "ELLIPSE" | "INSERT") => {
                let message = format!("{kind} entities are not read: explode them into lines, arcs or polylines");
                return Err((Some(entity.line), message));
            }
            _ => continue,
        };
        // What has been mirrored is drawn from behind.
        let across = if entity.get(230) < 0.0 && entity.kind != "LINE" { -1.0 } else { 1.0 };
        let points: Vec<Vec2> = points.iter().map(|it| Vec2::new(it.x * across, it.y) * unit_mm).collect();
        if points.iter().any(|point| (point - points[0]).norm() > JOIN_MM) {
            chains.push((entity.line, points));
        }
    }
    let loops = joined(chains)?;
    let low = loops.iter().flatten().copied().reduce(|a, b| a.inf(&b));
    let low = low.ok_or((None, "the drawing holds no closed outline: draw it in lines, arcs or polylines".into()))?;
    Ok(loops.iter().map(|points| points.iter().map(|point| (point - low).into()).collect()).collect())
}

fn joined(mut chains: Vec<(u32, Vec<Vec2>)>) -> Result<Vec<Vec<Vec2>>, Failure> {
    let (mut loops, meet) = (Vec::new(), |a: &Vec2, b: &Vec2| (a - b).norm() <= JOIN_MM);
    while let Some((mut line, mut points)) = chains.pop() {
        while let Some(end) = points.pop().filter(|end| !meet(end, &points[0])) {
            let next = chains.iter().position(|(_, it)| meet(&it[0], &end) || meet(&it[it.len() - 1], &end));
            let gap = format!("the outline is open at ({:.3}, {:.3}): close it, or remove stray lines", end.x, end.y);
            let mut next = chains.swap_remove(next.ok_or((Some(line), gap))?);
            if !meet(&next.1[0], &end) {
                next.1.reverse();
            }
            line = next.0;
            points.append(&mut next.1);
        }
        loops.push(points);
    }
    Ok(loops)
}
