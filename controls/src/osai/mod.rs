//! Not read yet.

use std::sync::Arc;

use proveout_kinematics::{Setup, Source};

use crate::dialect::FrontEnd;
use crate::fault::{Fault, Outcome};
use crate::{Listener, Settings, SourceFile};

pub(crate) struct Osai;

impl FrontEnd for Osai {
    fn recognises(&self, _: &SourceFile) -> bool {
        false
    }

    fn run(&self, _: &Arc<SourceFile>, _: Setup, _: &Settings, _: &mut dyn Listener) -> Outcome {
        Err(Fault { source: None, ..Fault::at(Source::default(), "Proveout does not read this dialect yet") })
    }
}
