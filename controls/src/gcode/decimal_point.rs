//! Words as lengths and angles. On a Fanuc, a setting decides what a number with no point means.

use proveout_kinematics::{AxisName, Source, Vec3};

use super::Control;
use super::block::{Block, Word};
use super::survey;
use crate::BareNumbers;

#[derive(Default)]
pub(crate) struct DecimalPoint {
    /// Settled at the first such number.
    reading: Option<BareNumbers>,
}

impl Control<'_> {
    fn bare_numbers(&mut self, source: Source) -> BareNumbers {
        if let Some(reading) = self.settings.bare_numbers.or(self.decimal_point.reading) {
            return reading;
        }
        let (reading, message) = match survey::counts_increments(self.flow.main_file()) {
            true => (BareNumbers::Increments, "increments, so X1000 is 1 mm or 0.1 inch"),
            false => (BareNumbers::Units, "whole units, though a Fanuc as delivered reads thousandths"),
        };
        let remedy = "add the points, or set bare_numbers to \"units\" or \"increments\"";
        self.driver.assume(source, format!("numbers without a point are taken as {message}: {remedy}"));
        *self.decimal_point.reading.insert(reading)
    }

    /// The word's value times `unit`, or where it counts increments, times `increment`.
    pub(crate) fn scaled(&mut self, word: &Word, unit: f64, increment: f64, source: Source) -> f64 {
        let is_open = word.bare && self.is_fanuc() && word.value != 0.0;
        word.value * if is_open && self.bare_numbers(source) == BareNumbers::Increments { increment } else { unit }
    }

    pub(crate) fn increment_mm(&self) -> f64 {
        if self.modes.unit == 1.0 { 0.001 } else { 0.00254 }
    }

    pub(crate) fn length_mm(&mut self, block: &Block, letter: u8) -> Option<f64> {
        Some(self.scaled(block.word(letter)?, self.modes.unit, self.increment_mm(), block.source))
    }

    pub(crate) fn degrees(&mut self, block: &Block, letter: u8) -> Option<f64> {
        Some(self.scaled(block.word(letter)?, 1.0, 0.001, block.source))
    }

    /// Three words as lengths; one that is left out is 0.
    pub(crate) fn vector_mm(&mut self, block: &Block, letters: &[u8; 3]) -> Vec3 {
        letters.map(|letter| self.length_mm(block, letter).unwrap_or(0.0)).into()
    }

    /// An axis word, in millimetres or degrees.
    pub(crate) fn axis_value(&mut self, word: &Word, source: Source) -> Option<(AxisName, f64)> {
        let name = AxisName::from_letter(word.letter)?;
        let (unit, increment) = if name.is_rotary() { (1.0, 0.001) } else { (self.modes.unit, self.increment_mm()) };
        Some((name, self.scaled(word, unit, increment, source)))
    }

    pub(crate) fn axis_values(&mut self, block: &Block) -> Vec<(AxisName, f64)> {
        block.words.iter().filter_map(|word| self.axis_value(word, block.source)).collect()
    }
}
