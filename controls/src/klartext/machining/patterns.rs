//! Cycles 220 and 221, and PATTERN DEF.

use nalgebra::Rotation2;
use proveout_kinematics::{Source, Vec3};

use super::super::Control;
use super::super::words::Words;
use super::call::{Call, Made};
use super::definition::Definition;
use crate::contour::{Curve, Rate, Vec2};
use crate::cycles::step_count;
use crate::fault::{Blame, Outcome};
use crate::scanner::Scanner;

fn on_circle(centre: Vec2, diameter: f64, first_degrees: f64, step_degrees: f64, count: u32) -> Vec<Vec2> {
    let at = |index: u32| Rotation2::new((first_degrees + step_degrees * f64::from(index)).to_radians()) * Vec2::x();
    (0..count).map(|index| centre + at(index) * diameter / 2.0).collect()
}

/// Rows are worked alternately forward and back. A frame has only the rim.
fn on_grid(first: Vec2, steps: [Vec2; 2], counts: [f64; 2], is_frame: bool) -> Made<Vec<Vec2>> {
    step_count(counts[0] * counts[1], 1.0)?;
    let [columns, rows] = counts.map(|count| count as u32);
    let cells =
        (0..rows).flat_map(|row| (0..columns).map(move |it| (if row % 2 == 0 { it } else { columns - 1 - it }, row)));
    let cells =
        cells.filter(|&(column, row)| !is_frame || row == 0 || column == 0 || row + 1 == rows || column + 1 == columns);
    Ok(cells.map(|(column, row)| first + steps[0] * f64::from(column) + steps[1] * f64::from(row)).collect())
}

impl Call<'_, '_> {
    fn pattern_points(&self) -> Made<Vec<Vec2>> {
        if self.cycle.number == 221 {
            let turn = Rotation2::new(self.radians(224)?);
            let steps = [turn * Vec2::x() * self.length(237)?, turn * Vec2::y() * self.length(238)?];
            return on_grid(self.point(225)?, steps, [self.number(242)?, self.number(243)?], false);
        }
        let (count, first, diameter) = (step_count(self.number(241)?, 1.0)?, self.number(245)?, self.size(244)?);
        let step = match (self.number(247)?, self.number(246)? - first) {
            _ if diameter == 0.0 => return Err("the pattern's diameter is 0: check Q244".into()),
            (0.0, 0.0) => {
                return Err("the pattern's start and end angle are the same: change one, or give a step in Q247".into());
            }
            (0.0, span) => span / f64::from(if span.abs() == 360.0 { count } else { count.max(2) - 1 }),
            (step, _) => step,
        };
        Ok(on_circle(self.point(216)?, diameter, first, step, count))
    }
}

impl Control<'_> {
    /// The pattern's Q200, Q203 and Q204 have overwritten the machining cycle's.
    pub(super) fn run_pattern_cycle(&mut self, pattern: &Definition, source: Source) -> Outcome {
        let (cycle, plane, mut points) = (self.defined_cycle(source)?, self.tool_plane(), Vec::new());
        self.run_route(pattern, Vec3::zeros(), source, |call| call.pattern_points().map(|found| points = found))?;
        for (index, &point) in points.iter().enumerate() {
            let mut shift = Vec2::zeros();
            self.run_route(pattern, Vec3::zeros(), source, |call| {
                let heights = call.heights_at(-1.0)?;
                let crossing = if index > 0 && call.number(301)? == 0.0 { heights.safe } else { heights.out };
                call.route.rapid_to(crossing);
                if index > 0 && call.number(365)? == 1.0 {
                    let (centre, from) = (call.point(216)?, points[index - 1]);
                    let sweep = (from - centre).perp(&(point - centre)).atan2((from - centre).dot(&(point - centre)));
                    call.route.curve(&Curve::arc(centre, from, sweep), crossing, Rate::Rapid);
                }
                call.route.across(point, Rate::Rapid).rapid_to(heights.safe);
                // The point replaces the centre of a cycle that holds its own.
                if matches!(cycle.number, 210..=215) {
                    shift = point - Vec2::new(call.shared(216)?, call.shared(217)?) * call.control.unit();
                }
                Ok(())
            })?;
            self.run_cycle(plane.raise(&shift, 0.0), source)?;
        }
        Ok(())
    }

    pub(crate) fn pattern_definition(&mut self, scanner: &mut Scanner) -> Outcome {
        const NAMES: &[&str] = &[
            "X", "Y", "Z", "IX", "IY", "IZ", "D", "DX", "DY", "NUM", "NUMX", "NUMY", "ROT", "ROTX", "ROTY", "START",
            "STEP", "END",
        ];
        let mut pattern: Vec<Vec3> = Vec::new();
        while !scanner.done() {
            let kind = scanner
                .eat_any(&["POS", "ROW", "PAT", "FRAME", "CIRC", "PITCHCIRC"])
                .ok_or_else(|| scanner.expected("POS, ROW, PAT, FRAME, CIRC or PITCHCIRC"))?;
            scanner.integer();
            scanner.eat("(");
            let words = Words::scan_known(scanner, &self.parameters, &[NAMES])?;
            if !scanner.eat(")") {
                return Err(scanner.expected("a closing bracket"));
            }
            let (first, plane) =
                (self.point_from(&words, pattern.last().copied().unwrap_or_default())?, self.tool_plane());
            let points = self.pattern_item(kind, plane.flat(&first), &words)?;
            pattern.extend(points.iter().map(|point| plane.raise(point, plane.height(&first))));
        }
        self.machining.pattern = pattern;
        Ok(())
    }

    fn pattern_item(&self, kind: &str, first: Vec2, words: &Words) -> Outcome<Vec<Vec2>> {
        let (number, angle) =
            (|name: &str| words.need(name)?.number(), |name: &str| words.number(name).map(|it| it.unwrap_or(0.0)));
        let step = |name: &str, degrees: f64| {
            Ok(Rotation2::new((angle("ROT")? + degrees).to_radians()) * Vec2::x() * number(name)? * self.unit())
        };
        match kind {
            "POS" => Ok(vec![first]),
            "ROW" => on_grid(first, [step("D", 0.0)?; 2], [number("NUM")?, 1.0], false).blame(words.source),
            "PAT" | "FRAME" => {
                let steps = [step("DX", angle("ROTX")?)?, step("DY", 90.0 + angle("ROTY")?)?];
                on_grid(first, steps, [number("NUMX")?, number("NUMY")?], kind == "FRAME").blame(words.source)
            }
            _ => {
                let (count, start) = (step_count(number("NUM")?, 1.0).blame(words.source)?, angle("START")?);
                let step = match words.number("END")? {
                    _ if kind == "CIRC" => 360.0 / f64::from(count),
                    Some(end) => (end - start) / f64::from(count.max(2) - 1),
                    None => number("STEP")?,
                };
                Ok(on_circle(first, number("D")? * self.unit(), start, step, count))
            }
        }
    }
}
