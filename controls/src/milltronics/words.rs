//! A block of G code. Its centres and polar points are put into a Fanuc's words.

use proveout_kinematics::Source;

use super::Centurion;
use super::parameters::GRAMMAR;
use super::statements::MOST_RUNS;
use crate::contour::{Plane, Rate, Vec2};
use crate::fault::{Fault, Outcome};
use crate::gcode::block::{self, Block, Word};
use crate::gcode::codes::{Codes, Group};
use crate::gcode::{Flavour, spoke_at};
use crate::scanner::Scanner;

/// The parameter that holds G31's height.
const CLEARANCE: u32 = 140;
/// How far from the tool an arc's AA may put its start.
const START_SLACK_MM: f64 = 0.1;

impl Centurion<'_> {
    /// The second block holds the two-letter words: XC, YC and ZC as X, Y and Z, and AA and AB as A and B.
    fn read(&mut self, scanner: &mut Scanner) -> Outcome<[Block; 2]> {
        let mut blocks = [(); 2].map(|()| Block::at(scanner.source));
        while let Some(first) = self.core.skip_comments(scanner)? {
            let mark = scanner.mark();
            let (letter, which) = match scanner.eat_any(&["XC", "YC", "ZC", "AA", "AB"]) {
                Some(pair) => (pair.as_bytes()[usize::from(first == b'A')], 1),
                None if first.is_ascii_alphabetic() => {
                    scanner.advance();
                    (first, 0)
                }
                None => return Err(scanner.expected("a letter and a number")),
            };
            let sign = scanner.sign().unwrap_or(1.0);
            let value = match block::number(scanner) {
                Some((value, _)) => value,
                None if !scanner.sees("[") => {
                    return Err(scanner
                        .rewound(mark)
                        .expected("a letter, and a number or a formula in square brackets"));
                }
                None if matches!(letter, b'G' | b'M') => {
                    scanner.take_while(|byte| !byte.is_ascii_whitespace());
                    return Err(scanner.fault_from(mark, "a G or M code cannot be computed: write its number"));
                }
                None => GRAMMAR.term(scanner, &mut self.parameters, 0)?.unwrap_or(0.0),
            };
            blocks[which].push(letter, sign * value, scanner, mark)?;
        }
        Ok(blocks)
    }

    pub(super) fn block(&mut self, scanner: &mut Scanner) -> Outcome {
        let [mut block, paired] = self.read(scanner)?;
        let (codes, source) = (Codes::read(&block, Flavour::Milltronics)?, block.source);
        paired.refuse_repeats()?;
        if let Some(word) = block.all(b'L').find(|word| word.value > f64::from(MOST_RUNS) && block.has(b'M')) {
            return Err(block.fault(word, format!("L is {}: give a whole number from 0 to {MOST_RUNS}", word.value)));
        }
        let (once, motion) = (codes.get(Group::Once), codes.get(Group::Motion));
        if matches!(once, Some(310 | 320)) && block.has_axes() {
            return Err(Fault::at(source, "G31 and G32 only lift Z: give the move a block of its own"));
        }
        let pending = self.core.before_move(&block, codes)?;
        let is_arc = matches!(motion.or(self.core.modes.motion), Some(20 | 30));
        match once {
            Some(310) => self.lift_to_clearance(&block)?,
            Some(320) => self.core.lift(source)?,
            _ => {}
        }
        if let Some(word) = paired.words.first() {
            if pending.axes_are_taken || motion.is_none() && self.core.is_in_cycle() {
                return Err(paired.fault(word, "this word is supported only with G0 to G3: give X and Y"));
            }
            self.translate(&mut block, &paired, is_arc)?;
        }
        if is_arc && self.core.modes.plane == 1 && block.has_any(b"IKR") && !self.core.is_in_cycle() {
            let message = "G18 is taken as the ZX plane. If the machine is set to XZ, its arcs turn the other way";
            self.core.driver.assume(source, message.into());
        }
        self.core.move_and_after(&block, &pending)
    }

    fn lift_to_clearance(&mut self, block: &Block) -> Outcome {
        let Some(height) = self.parameters.get(CLEARANCE) else {
            let message = format!(
                "the clearance height of G31 is not known, so Z lifts as for a tool change: \
                 give P{CLEARANCE} under [variables]"
            );
            self.core.driver.assume(block.source, message);
            return self.core.lift(block.source);
        };
        self.core.begin_work(block)?;
        let mut to = self.core.here;
        to[self.core.tool_axis()] = height * self.core.modes.unit;
        self.core.line_to(to, self.core.style(Rate::Rapid, block.source))
    }

    fn translate(&mut self, block: &mut Block, paired: &Block, is_arc: bool) -> Outcome {
        self.core.begin_work(block)?;
        let (source, modes, origin) = (block.source, self.core.modes, &paired.words[0]);
        let axes = [1, 2].map(|step| (modes.plane + step) % 3);
        let (letters, offsets) = (axes.map(|axis| b"XYZ"[axis]), axes.map(|axis| b"IJK"[axis]));
        let at = Plane::across(modes.plane).flat(&self.core.here.main()) / modes.unit;
        let (start_degrees, end_degrees) = (paired.value(b'A'), paired.value(b'B'));
        let radius = if end_degrees.or(start_degrees).is_some() { block.remove(b'R').map(|it| it.value) } else { None };
        let by_start = radius.zip(start_degrees).map(|(radius, degrees)| at - spoke_at(radius, degrees));
        let by_offsets = offsets.map(|letter| block.remove(letter).map(|word| word.value));
        let given = [0, 1].map(|index| paired.value(letters[index]).or(by_offsets[index].map(|it| at[index] + it)));
        let centre = match (given, by_start) {
            ([None, None], Some(centre)) => centre,
            ([None, None], None) if is_arc => return Err(lacks(source, "a centre, or R and AA")),
            _ => Vec2::from([0, 1].map(|index| given[index].unwrap_or(at[index]))),
        };
        if by_start.is_none() && given.contains(&None) && by_offsets == [None; 2] {
            let message = "a centre word that is left out is taken to be the tool's own coordinate: write both";
            self.core.driver.assume(source, message.into());
        }
        if is_arc && by_start.is_some_and(|it| (it - centre).norm() * modes.unit > START_SLACK_MM) {
            return Err(Fault::at(source, "R and AA put the arc's start away from the tool: move there first"));
        }
        let word = |letter: u8, value: f64| -> Word { origin.standing_for(letter, value) };
        match end_degrees {
            Some(_) if block.has_any(&letters) => {
                return Err(Fault::at(source, "the block gives its end point twice: remove AB, or the coordinates"));
            }
            Some(degrees) => {
                let radius = radius.or(is_arc.then(|| (at - centre).norm())).ok_or_else(|| lacks(source, "R"))?;
                let end = centre + spoke_at(radius, degrees) - if modes.incremental { at } else { Vec2::zeros() };
                (0..2).try_for_each(|index| block.add(word(letters[index], end[index])))?;
            }
            None if !is_arc => return Err(lacks(source, "R and AB")),
            None => {}
        }
        if is_arc {
            block.remove(b'R');
            (0..2).try_for_each(|index| block.add(word(offsets[index], centre[index] - at[index])))?;
        }
        Ok(())
    }
}

fn lacks(source: Source, what: &str) -> Fault {
    Fault::at(source, format!("this move needs {what}: add what is missing"))
}
