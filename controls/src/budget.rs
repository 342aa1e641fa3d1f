//! Stops a program that loops for ever, and names the loop.

use std::cmp::Reverse;

use proveout_kinematics::Source;

use crate::fault::{Fault, Outcome};

/// How many blocks may run beyond those that the files hold.
const MOST_REPEATED_BLOCKS: usize = 10_000_000;

pub(crate) struct Budget {
    blocks_left: usize,
    /// The outermost jump back in the budget's second half, with its depth of calls. Loops inside it do end.
    suspect: Option<(usize, Source)>,
}

impl Default for Budget {
    fn default() -> Self {
        Self { blocks_left: MOST_REPEATED_BLOCKS, suspect: None }
    }
}

impl Budget {
    /// For a file that has been opened.
    pub fn grant(&mut self, blocks: usize) {
        self.blocks_left += blocks;
    }

    pub fn jumped_back(&mut self, depth: usize, source: Source) {
        let rank = |&(depth, source): &(usize, Source)| (depth, Reverse(source.line));
        if self.blocks_left < MOST_REPEATED_BLOCKS / 2
            && self.suspect.is_none_or(|it| rank(&(depth, source)) < rank(&it))
        {
            self.suspect = Some((depth, source));
        }
    }

    pub fn spend(&mut self, source: Source) -> Outcome {
        self.blocks_left = self.blocks_left.checked_sub(1).ok_or_else(|| {
            let message = format!("{MOST_REPEATED_BLOCKS} blocks have run and this loop goes on: check what ends it");
            Fault::at(self.suspect.map_or(source, |(_, source)| source), message)
        })?;
        Ok(())
    }
}
