//! Naert's batch files for profile machining centres.
//!
//! A batch names pieces and operations and holds no geometry: the job's [`Catalogue`] supplies that. The pieces lie in
//! a row along X, and are machined one after another.

mod batch;
mod catalogue;
mod dxf;
mod formula;
mod machining;
mod plan;
mod solid;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use proveout_kinematics::{AxisName, Bounds, Setup, Shape, Source, Vec3};

use crate::dialect::{FrontEnd, Survey};
use crate::driver::Driver;
use crate::fault::{Fault, Outcome};
use crate::{Listener, Settings, SourceFile};
use batch::Piece;
pub use catalogue::{Catalogue, Group, Model, Operation, Profile, Section};
use machining::Head;

/// Between one piece and the next.
const GAP_MM: f64 = 100.0;
const MOST_LISTED: usize = 40;

pub(crate) struct Naert;

/// The pieces that the job asks for, each with the X at which it starts.
fn row<'a, 'b>(pieces: &'a [Piece<'b>], settings: &'a Settings) -> impl Iterator<Item = (&'a Piece<'b>, f64)> {
    let is_wanted = |piece: &&Piece| settings.piece.as_ref().is_none_or(|it| catalogue::same(it, piece.identifier));
    pieces
        .iter()
        .filter(is_wanted)
        .scan(0.0, |next_mm, piece| Some((piece, std::mem::replace(next_mm, *next_mm + piece.length_mm + GAP_MM))))
}

/// By profile, the kind and name of each entry that the pieces call for and the catalogue lacks.
fn lacking<'a>(
    pieces: impl Iterator<Item = &'a Piece<'a>>,
    catalogue: &Catalogue,
) -> BTreeMap<&'a str, BTreeSet<(&'static str, &'a str)>> {
    let mut lacking = BTreeMap::<_, BTreeSet<_>>::new();
    for piece in pieces {
        let profile = piece.profile.text;
        let operations = piece.operations.iter().map(|it| it.0.text).filter(|it| !catalogue.knows(it, profile));
        let model = piece.model.iter().map(|it| it.0.text).filter(|it| catalogue.find_model(it, profile).is_none());
        let own = catalogue.find_profile(profile).is_none().then_some(("profile", profile));
        let entries = operations.map(|it| ("operation", it)).chain(model.map(|it| ("model", it))).chain(own);
        lacking.entry(profile).or_default().extend(entries);
    }
    lacking
}

fn undeclared(piece: &Piece, pieces: &[Piece], settings: &Settings) -> Fault {
    let lacking = lacking(row(pieces, settings).map(|it| it.0), &settings.catalogue);
    let words = |(profile, entries): (&&str, &BTreeSet<(&str, &str)>)| -> Vec<String> {
        let word = |&(kind, name): &(&str, &str)| match kind {
            "profile" => format!("[[profile]] {name}"),
            _ => format!("[[{kind}]] {name} of {profile}"),
        };
        entries.iter().rev().map(word).collect()
    };
    let mut list: Vec<String> = lacking.iter().flat_map(words).take(MOST_LISTED + 1).collect();
    list.iter_mut().skip(MOST_LISTED).for_each(|last| *last = "and more".into());
    piece.profile.fault(format!(
        "a batch holds no geometry, and no job file declares the profile {}. Declare these (proveout init writes a start): {}",
        piece.profile.text,
        list.join(", ")
    ))
}

impl FrontEnd for Naert {
    fn recognises(&self, program: &SourceFile) -> bool {
        batch::recognises(program)
    }

    fn survey(&self, _: &Arc<SourceFile>) -> Survey {
        let mut survey = Survey::default();
        survey.note(AxisName::A.letter());
        survey
    }

    fn blank(&self, program: &Arc<SourceFile>, settings: &Settings) -> Option<Shape> {
        let (pieces, mut sections, mut faces) = (batch::read(program).0, BTreeMap::new(), Vec::new());
        for (piece, left_mm) in row(&pieces, settings) {
            let Some(profile) = settings.catalogue.find_profile(piece.profile.text) else { break };
            let face = sections.entry(&profile.name).or_insert_with(|| solid::Face::new(profile.section.loops()));
            faces.extend(face.as_ref().ok()?.bar([left_mm, left_mm + piece.length_mm]));
        }
        (!faces.is_empty()).then_some(Shape::Faces(faces))
    }

    fn job_entries(&self, program: &SourceFile) -> String {
        let (pieces, mut text) = (batch::read(program).0, String::new());
        for (profile, entries) in lacking(pieces.iter(), &Catalogue::default()) {
            for (kind, name) in entries.iter().rev() {
                let keys = match *kind {
                    "profile" => "section = \"section.dxf\"  # or loops of [Y, Z]: the outline, then its hollows",
                    "model" => {
                        "operations = [{ name = \"HOLE\", count = \"P1\", position = 50, pitch = \"(LG-2*POS)/(NB-1)\" }]"
                    }
                    _ => {
                        "tool = 1\nangle = 0  # 0 top, 90 front, -90 rear\norigin = [0, 0]  # Y and Z\n\
                          approach = [0, 0, 5]\nmoves = [{ z = -4, f = 400 }]"
                    }
                };
                let owner = if *kind == "profile" { String::new() } else { format!("profile = {profile:?}\n") };
                text += "\n";
                text.extend(
                    format!("[[{kind}]]\nname = {name:?}\n{owner}{keys}").lines().map(|it| format!("# {it}\n")),
                );
            }
        }
        text + "\n# [[tool]]\n# number = 1\n# shape = \"flat\"\n# diameter = 8\n# stickout = 50\n"
    }

    fn pieces(&self, program: &SourceFile) -> Vec<(u32, String)> {
        batch::read(program).0.iter().map(|piece| (piece.profile.source.line, piece.identifier.to_owned())).collect()
    }

    fn run(
        &self,
        program: &Arc<SourceFile>,
        setup: Setup,
        settings: &Settings,
        listener: &mut dyn Listener,
    ) -> Outcome {
        let (is_generic, mut driver) = (setup.is_generic(), Driver::new(setup, settings, listener));
        let start = Source { file: driver.open(program)?, line: 1 };
        let ((pieces, read), catalogue) = (batch::read(program), &settings.catalogue);
        let profiles = row(&pieces, settings).filter_map(|(piece, _)| catalogue.find_profile(piece.profile.text));
        let corners = profiles.flat_map(|it| it.section.loops()).flatten().map(|&[y, z]| Vec3::new(0.0, y, z));
        let mut head = Head::new(driver, Bounds::around(corners));
        let note = match pieces.is_empty() {
            true => "the batch holds no piece, so nothing is machined",
            false => "the vices are not placed, so only a [[fixture]] is checked for collisions",
        };
        head.driver.assume(start, note.into());
        for (piece, left_mm) in row(&pieces, settings) {
            let (source, name) = (piece.profile.source, piece.profile.text);
            let profile = catalogue.find_profile(name).ok_or_else(|| undeclared(piece, &pieces, settings))?;
            if profile.invalid {
                head.driver.assume(source, format!("the profile {name} is marked invalid, so its pieces stay uncut"));
                continue;
            }
            if left_mm > 0.0 && !is_generic {
                let message = "the pieces lie in one row, which may exceed the machine's travel: pick one with `piece`";
                head.driver.assume(source, message.into());
            }
            head.driver.manner.heading = Some(source);
            for task in plan::tasks(piece, catalogue)? {
                if !(0.0..=piece.length_mm).contains(&task.position_mm) {
                    let message = format!("{} lies beyond the ends of {}", task.operation.name, piece.identifier);
                    head.driver.assume(task.source, message + ", and is run there all the same: check its position");
                }
                head.run(&task, left_mm)?;
            }
        }
        read?;
        match settings.piece.as_ref().filter(|_| row(&pieces, settings).next().is_none()) {
            Some(name) => {
                let known: Vec<&str> = pieces.iter().map(|piece| piece.identifier).take(MOST_LISTED).collect();
                Err(Fault::in_settings(format!("the batch has no piece \"{name}\": choose from {}", known.join(", "))))
            }
            None => Ok(()),
        }
    }
}
