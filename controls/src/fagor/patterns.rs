//! Multiple machining, G60 to G65: the cycle or the modal subroutine at the other points of a pattern.

use std::ops::RangeInclusive;

use nalgebra::Rotation2;

use super::Fagor8055;
use crate::contour::{Arc, Element, Rate, SAME_POINT_MM, Vec2};
use crate::fault::{Blame, Fault, Outcome};
use crate::gcode::block::Block;
use crate::gcode::spoke_at;

const MOST_POINTS: f64 = 99_999.0;

pub(super) struct Pattern {
    /// Of calls, at its block.
    depth: usize,
    block: Block,
    /// Those that are left, the next one last.
    points: Vec<Vec2>,
    home: Vec2,
    rate: Rate,
    /// For G2 or G3 between the points: the centre, and 1 for counter-clockwise.
    circle: Option<(Vec2, f64)>,
}

/// The pitch and the count, from two of a row's length, pitch and count.
fn row(length: Option<f64>, pitch: Option<f64>, count: Option<u32>) -> Result<(f64, u32), String> {
    let (pitch, count) = match (length, pitch, count.map(f64::from)) {
        (None, Some(pitch), Some(count)) => (pitch, count),
        (Some(length), None, Some(count)) => (length / (count - 1.0).max(1.0), count),
        (Some(length), Some(pitch), None) => (pitch.copysign(length.min(pitch)), (length / pitch).abs() + 1.0),
        _ => return Err("each row of the pattern needs two of its length, pitch and count: give just two".into()),
    };
    if !(1.0..=MOST_POINTS).contains(&count) || (count - count.round()).abs() > 1e-3 {
        return Err(format!("the pattern needs a whole number of points from 1 to {MOST_POINTS}: check its words"));
    }
    Ok((pitch, count.round() as u32))
}

/// `7` is one point, and `10.013` those from 10 to 13.
fn left_out(value: f64) -> RangeInclusive<usize> {
    let first = value as usize;
    first..=first.max((value.fract() * 1000.0).round() as usize)
}

impl Fagor8055<'_> {
    pub(super) fn begin_pattern(&mut self, code: i32, words: &Block) -> Outcome {
        if self.cycle.is_none() && !self.has_modal_call() {
            return Err(Fault::at(
                words.source,
                "the pattern has nothing to repeat: add a canned cycle or MCALL before it",
            ));
        }
        self.begin_work(words)?;
        let home = self.geometry.plane.flat(&self.core.here.main());
        let mut pattern = Pattern {
            depth: self.core.flow.depth(),
            block: Block::at(words.source),
            points: Vec::new(),
            home,
            rate: Rate::Rapid,
            circle: None,
        };
        let steps = if code < 630 { self.rows(code, words)? } else { self.circle(code, words, &mut pattern)? };
        let skipped: Vec<_> = b"PQRSTUV".iter().filter_map(|&letter| words.value(letter)).map(left_out).collect();
        let kept = (1..).zip(steps).skip(1).filter(|(number, _)| !skipped.iter().any(|range| range.contains(number)));
        pattern.points = kept.map(|(_, step)| home + step).collect();
        pattern.points.reverse();
        self.patterns.push(pattern);
        Ok(())
    }

    /// From point 1 to each point of a line, outline or grid.
    fn rows(&mut self, code: i32, words: &Block) -> Outcome<Vec<Vec2>> {
        let mut side = |[length, pitch, count]: [u8; 3], degrees: f64| {
            let [length, pitch] = [length, pitch].map(|letter| self.core.length_mm(words, letter));
            let (pitch, count) = row(length, pitch, self.core.whole(words, count)?).blame(words.source)?;
            Ok((spoke_at(pitch, degrees), count))
        };
        let degrees = words.value(b'A').unwrap_or(0.0);
        let (along, columns) = side(*b"XIK", degrees)?;
        let (across, rows) =
            if code == 600 { (Vec2::zeros(), 1) } else { side(*b"YJD", degrees + words.value(b'B').unwrap_or(90.0))? };
        if f64::from(columns) * f64::from(rows) > MOST_POINTS {
            return Err(Fault::at(words.source, format!("the pattern has over {MOST_POINTS} points: check its words")));
        }
        let (right, top) = (columns - 1, rows - 1);
        let places: Vec<(u32, u32)> = if code == 610 && right > 0 && top > 0 {
            let out = (0..right).map(|it| (it, 0)).chain((0..top).map(|it| (right, it)));
            out.clone().chain(out.map(|(column, row)| (right - column, top - row))).collect()
        } else {
            (0..rows)
                .flat_map(|row| (0..columns).map(move |it| (if row % 2 == 0 { it } else { right - it }, row)))
                .collect()
        };
        Ok(places.into_iter().map(|(column, row)| along * f64::from(column) + across * f64::from(row)).collect())
    }

    /// From point 1 to each point on a circle. It also takes the way between them.
    fn circle(&mut self, code: i32, words: &Block, pattern: &mut Pattern) -> Outcome<Vec<Vec2>> {
        let (source, to_centre) = (words.source, self.pair_mm(words, b"XY"));
        let refuse = |message: &str| Err(Fault::at(source, message));
        let (way, count) = (self.core.whole(words, b'C')?.unwrap_or(0), self.core.whole(words, b'K')?);
        if to_centre.norm() < SAME_POINT_MM || way > 3 {
            return refuse("the pattern needs the way to its centre in X and Y, and a C from 0 to 3: check them");
        }
        let (pitch, count) = match (code, words.value(b'I'), words.value(b'A'), words.value(b'B')) {
            (630, Some(pitch), ..) => row(Some(360.0), Some(pitch), count).map(|(pitch, count)| (pitch, count - 1)),
            (630, None, ..) => row(None, count.map(|count| 360.0 / f64::from(count)), count),
            (640, pitch, _, Some(whole)) => row(Some(whole), pitch, count),
            (650, Some(chord), None, _) => {
                let sine = chord * self.core.modes.unit / to_centre.norm() / 2.0;
                if sine.abs() > 1.0 + 1e-9 {
                    return refuse("the chord is longer than the circle is wide: check I");
                }
                Ok((2.0 * sine.clamp(-1.0, 1.0).asin().to_degrees(), 2))
            }
            (650, None, Some(bisector), _) => {
                Ok((2.0 * (bisector - (-to_centre.y).atan2(-to_centre.x).to_degrees()), 2))
            }
            (640, ..) => return refuse("G64 needs the angle that it covers: add B"),
            _ => return refuse("G65 needs the chord's length I, or the angle A of its bisector: give one"),
        }
        .blame(source)?;
        let sense = [None, None, Some(-1.0), Some(1.0)][way as usize];
        let pitch = sense.filter(|_| code != 650).map_or(pitch, |sense| pitch.copysign(sense));
        pattern.circle = sense.map(|sense| (pattern.home + to_centre, sense));
        if way > 0 {
            let own = self.core.length_mm(words, b'F').or(self.core.modes.feed);
            let modal = std::mem::replace(&mut self.core.modes.feed, own);
            let rate = self.core.feed_rate(words);
            self.core.modes.feed = modal;
            pattern.rate = rate?;
        }
        Ok((0..count)
            .map(|index| to_centre - Rotation2::new((pitch * f64::from(index)).to_radians()) * to_centre)
            .collect())
    }

    /// Returns whether a pattern was waiting.
    pub(super) fn next_point(&mut self) -> Outcome<bool> {
        let depth = self.core.flow.depth();
        self.patterns.retain(|pattern| pattern.depth <= depth);
        let Some(mut pattern) = self.patterns.pop_if(|pattern| pattern.depth == depth) else { return Ok(false) };
        let (plane, from, source) = (self.geometry.plane, self.core.here, pattern.block.source);
        self.core.flow.spend(source)?;
        let point = pattern.points.pop();
        let ends = [from.main(), plane.raise(&point.unwrap_or(pattern.home), plane.height(&from.main()))];
        let circle = pattern.circle.filter(|_| point.is_some());
        let arc = circle.map(|(centre, sense)| Arc::about(plane.raise(&centre, 0.0), ends, plane.normal, sense));
        let style = self.core.style(if point.is_some() { pattern.rate } else { Rate::Rapid }, source);
        let element = Element { arc: arc.transpose().blame(source)?, ..Element::line(ends[0], ends[1], style) };
        self.travel(from.with_main(&ends[1]), element, None)?;
        if point.is_some() {
            self.machine_here(1, &pattern.block)?;
            self.patterns.push(pattern);
            self.call_modal(self.has_modal_call().into(), source)?;
        }
        Ok(true)
    }
}
