//! CNI-ISO, as Biesse's panel routers (NC500) and boring lines (WRT) run it. One interpreter serves both.
//!
//! The program's zero is the rear left corner of the top face, with Y towards the operator and Z down: the job frame,
//! turned half round X. Speeds are in m/min. Section numbers in comments are those of the NC500's manual.

mod aggregates;
mod arcs;
mod arguments;
mod assisted;
mod block;
mod cycles;
mod flow;
mod head;
mod listing;
mod motion;
mod path;
mod state;
mod table;
mod travel;
mod values;

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use proveout_kinematics::{BoxShape, Setup, Shape, Source, Vec3};

use crate::budget::Budget;
use crate::dialect::FrontEnd;
use crate::driver::Driver;
use crate::fault::{Fault, Outcome};
use crate::{Listener, Settings, SourceFile, Units};
use assisted::Sequence;
use block::Block;
use head::Head;
use listing::{Centre, Section};
use path::{Path, Stroke};
use state::State;

pub(crate) enum Model {
    Nc500,
    Wrt,
}

struct Control<'a> {
    driver: Driver<'a>,
    settings: &'a Settings,
    file: &'a SourceFile,
    centre: Centre,
    subprograms: HashMap<String, Rc<Section>>,
    budget: Budget,
    state: State,
    head: Head,
    /// Each with its block's Z.
    sequence: Sequence<(Stroke, Option<f64>)>,
    path: Path,
    /// Where the last programmed element ends in the job frame, and in which direction.
    here: Vec3,
    heading: Vec3,
    /// While a bit stands in a bore, the point to which it withdraws.
    outside_bore: Option<Vec3>,
}

fn other_axis(name: &str, source: Source) -> Fault {
    Fault::at(
        source,
        format!("{name} moves an axis beyond X, Y and Z, which this dialect does not simulate: remove it"),
    )
}

/// The state after the first block that completes the panel's size.
fn header(program: &SourceFile, settings: &Settings) -> State {
    let mut state = State::new(settings, listing::is_sectioned(program));
    for centre in listing::centres(program, 0) {
        for (section, is_whole) in [(&centre.header, true), (&centre.program, false)] {
            for line in section.blocks() {
                if !is_whole && state.panel_mm().is_some() || Block::read(line, &mut state).is_err() {
                    return state;
                }
            }
        }
    }
    state
}

impl FrontEnd for Model {
    fn recognises(&self, program: &SourceFile) -> bool {
        listing::is_cni(program) && (matches!(self, Self::Nc500) || listing::has_wrt_marks(program))
    }

    fn units(&self, program: &SourceFile) -> Option<Units> {
        Some(if header(program, &Settings::default()).values.is_inch { Units::Inch } else { Units::Mm })
    }

    fn blank(&self, program: &Arc<SourceFile>, settings: &Settings) -> Option<Shape> {
        let size = header(program, settings).panel_mm()?;
        Some(Shape::Box(BoxShape { min: [0.0, -size.y, -size.z], max: [size.x, 0.0, 0.0] }))
    }

    fn job_entries(&self, _: &SourceFile) -> String {
        "\n# Once one spindle is declared, every one that the program uses must be.\n\
         # [[spindle]]\n\
         # name = \"T1\"          # T, TH or TP and its number, or AGGREGATE:1\n\
         # tool = 1\n\
         # offset = [0, 0, 0]   # its tip, from any one point of the head\n\
         # axis = [0, 0, 1]     # from tip to spindle\n"
            .into()
    }

    fn run(
        &self,
        program: &Arc<SourceFile>,
        setup: Setup,
        settings: &Settings,
        listener: &mut dyn Listener,
    ) -> Outcome {
        let mut driver = Driver::new(setup, settings, listener);
        let (centres, mut budget) = (listing::centres(program, driver.open(program)?), Budget::default());
        budget.grant(program.text.lines().count());
        let mut control = Control {
            here: driver.position(),
            state: State::new(settings, listing::is_sectioned(program)),
            driver,
            settings,
            budget,
            file: program,
            centre: Centre::default(),
            subprograms: HashMap::new(),
            head: Head::default(),
            sequence: Sequence::default(),
            path: Path::default(),
            heading: Vec3::zeros(),
            outside_bore: None,
        };
        control.note_height();
        let ran = control.run_centres(centres);
        if ran.is_err() {
            control.path.drop_corner();
        }
        // A fault in what was waiting lies earlier in the program.
        control.path.finish(&mut control.driver).and(ran)
    }
}
