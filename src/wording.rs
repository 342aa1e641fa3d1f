//! The engine's findings, in a machinist's words.

use std::cell::OnceCell;

use proveout_engine::{self as engine, Kind, Part, Tool, Volume, Who};
use proveout_kinematics::{Machine, Source};

use crate::job::Job;
use crate::recorder::Record;
use crate::report::rounded;
use crate::{Finding, Severity, ToolNeeds};

/// Excess comes in as many regions as there are cusps; the deepest are listed.
const MOST_EXCESS_REGIONS: usize = 50;

pub(crate) fn name(who: Who, fixtures: &[String], machine: &Machine) -> String {
    match who {
        Who::Tool(Part::Cutter) => "cutter",
        Who::Tool(Part::Shank) => "shank",
        Who::Tool(Part::Holder) => "holder",
        Who::Stock => "stock",
        Who::Fixture(index) => &fixtures[index],
        Who::Body(index) => &machine.bodies[index].name,
    }
    .to_owned()
}

pub(crate) struct Wording<'a> {
    job: &'a Job,
    record: &'a Record,
    /// Each file's lines, split when first needed.
    lines: Vec<OnceCell<Vec<&'a str>>>,
}

impl<'a> Wording<'a> {
    pub fn new(job: &'a Job, record: &'a Record) -> Self {
        Self { job, record, lines: vec![OnceCell::new(); record.files.len()] }
    }

    fn at_block(&self, source: Source, finding: Finding) -> Finding {
        let file = &self.record.files[source.file as usize];
        let lines = self.lines[source.file as usize].get_or_init(|| file.text.lines().collect());
        let block = lines.get(source.line as usize - 1).map(|text| text.trim().to_owned());
        Finding { file: Some(file.name.clone()), line: Some(source.line), block, source: Some(source), ..finding }
    }

    pub fn assumption(&self, source: Source, message: &str) -> Finding {
        self.at_block(source, Finding::assumption(message.to_owned()))
    }

    pub fn missing_holders(&self, tools: &[Tool]) -> Option<Finding> {
        let bare = without_holder(self.record, tools)?;
        Some(Finding::assumption(format!(
            "no holder is checked for {bare}: add `stickout` and `holder` to each [[tool]]"
        )))
    }

    /// `needs` has an entry for each tool. `doubt` names the guess that a finding rests on.
    pub fn findings(
        &self,
        found: &[engine::Finding],
        needs: &[Option<ToolNeeds>],
        doubt: &dyn Fn(&engine::Finding) -> Option<&'static str>,
    ) -> Vec<Finding> {
        let misplaced = found.iter().any(|it| it.kind == Kind::DesignOutside);
        let excess = found.iter().filter(|it| it.kind == Kind::Excess);
        let others = found.iter().filter(|it| it.kind != Kind::Excess);
        let listed = others.chain(excess.clone().take(MOST_EXCESS_REGIONS));
        let mut findings: Vec<Finding> = listed
            .map(|found| {
                let finding = self.finding(found, needs, misplaced);
                let Some(guess) = doubt(found) else { return finding };
                let message =
                    format!("{}. This rests on a guessed {guess}: give the real one to be sure", finding.message);
                Finding { severity: Severity::Warning, message, ..finding }
            })
            .collect();
        let rest = excess.skip(MOST_EXCESS_REGIONS);
        if let Some(deepest) = rest.clone().next() {
            let (count, area) = (rest.clone().count(), rest.filter_map(|it| it.area_mm2).sum::<f64>());
            let message =
                format!("{count} more regions have up to {:.3} mm left on them", deepest.depth.unwrap_or(0.0));
            findings.push(Finding {
                message,
                area_mm2: Some(rounded(area, 2)),
                ..self.finding(deepest, needs, misplaced)
            });
        }
        findings
    }

    fn name(&self, who: Who) -> String {
        let fixtures: Vec<String> = self.job.fixtures.iter().map(|(name, _)| name.clone()).collect();
        name(who, &fixtures, self.job.setup.machine())
    }

    fn finding(&self, found: &engine::Finding, needs: &[Option<ToolNeeds>], misplaced: bool) -> Finding {
        let index = found.moment.and_then(|moment| moment.tool).map(usize::from);
        let tool = index.map(|index| &self.record.tools[index]);
        let label = tool.map_or("the tool".into(), ToString::to_string);
        let (kind, severity, mut message) = self.describe(found, &label, index.and_then(|index| needs[index].as_ref()));
        if misplaced && matches!(found.kind, Kind::Gouge | Kind::Excess) {
            message += ". The design does not lie in the stock, which may be the cause";
        }
        let mut finding = Finding {
            tool: tool.and_then(|tool| tool.number),
            at: Some(found.at.map(|part| rounded(part, 3)).into()),
            area_mm2: found.area_mm2.map(|area| rounded(area, 2)),
            found: Some(Box::new(*found)),
            ..Finding::new(kind, severity, message)
        };
        let depth = found.depth.map(|depth| rounded(depth, 3));
        match found.kind {
            Kind::NearMiss(between) => {
                (finding.between, finding.distance) = (Some(between.map(|who| self.name(who))), depth)
            }
            Kind::Collision(between) => {
                (finding.between, finding.depth) = (Some(between.map(|who| self.name(who))), depth)
            }
            Kind::Overtravel(axis) => (finding.axis, finding.depth) = (Some(axis.to_string()), depth),
            Kind::Pole(axis) => finding.axis = Some(axis.to_string()),
            _ => finding.depth = depth,
        }
        let Some(moment) = found.moment else { return finding };
        let axes = self
            .job
            .setup
            .machine()
            .axes
            .iter()
            .map(|axis| (axis.name.to_string(), rounded(moment.axes[axis.name], 3)));
        finding.axes = Some(axes.collect());
        let last = moment.last_source;
        finding.last_line = (last.file == moment.source.file && last.line != moment.source.line).then_some(last.line);
        self.at_block(moment.source, finding)
    }

    fn describe(
        &self,
        found: &engine::Finding,
        tool: &str,
        needs: Option<&ToolNeeds>,
    ) -> (&'static str, Severity, String) {
        let (depth, area) = (found.depth.unwrap_or(0.0), found.area_mm2.unwrap_or(0.0));
        let subject = |who: Who| match who {
            Who::Tool(_) => format!("the {} of {tool}", self.name(who)),
            _ => format!("the {}", self.name(who)),
        };
        let error = |kind: &'static str, message: String| (kind, Severity::Error, message);
        let warning = |kind: &'static str, message: String| (kind, Severity::Warning, message);
        match found.kind {
            Kind::Collision([first, second]) => {
                let remedy = self.remedy([first, second], needs);
                error("collision", format!("{} runs {depth:.2} mm into {}: {remedy}", subject(first), subject(second)))
            }
            Kind::NearMiss([first, second]) => warning(
                "near-miss",
                format!(
                    "{} passes {depth:.2} mm from {}: make more room, or lower `clearance`",
                    subject(first),
                    subject(second)
                ),
            ),
            Kind::RapidCut => {
                error("rapid-cut", format!("{tool} cuts {depth:.2} mm deep on a rapid: retract first, or use a feed"))
            }
            Kind::SpindleOff => {
                error("spindle-off", format!("{tool} cuts while the spindle stands still: start it with M3 or M4"))
            }
            Kind::Overtravel(axis) => {
                let [low, high] = self.job.setup.machine().axis(axis).and_then(|axis| axis.range).unwrap_or_default();
                let (unit, remedy) = if axis.is_rotary() {
                    ("degrees", "use the other solution, or unwind it")
                } else {
                    ("mm", "move the job on the table, or shorten the move")
                };
                error(
                    "overtravel",
                    format!("{axis} goes {depth:.2} {unit} beyond its range of {low} to {high}: {remedy}"),
                )
            }
            Kind::Pole(axis) => warning(
                "pole",
                format!(
                    "{axis} swings by {depth:.0} degrees while {tool} lies along it and touches the stock, which leaves a mark: lean the tool away from {axis}, or retract first"
                ),
            ),
            Kind::Gouge => error(
                "gouge",
                format!("{tool} cuts {depth:.3} mm into the design, over {area:.1} mm²: check its size and the path"),
            ),
            Kind::Excess => warning("excess", format!("{depth:.3} mm is left on the design, over {area:.1} mm²")),
            Kind::DesignOutside => warning(
                "assumption",
                format!(
                    "the design reaches {depth:.2} mm out of the stock, and is only compared inside it: place it with `translate`, `rotate` and `scale`"
                ),
            ),
        }
    }

    fn remedy(&self, between: [Who; 2], needs: Option<&ToolNeeds>) -> String {
        let stickout =
            needs.and_then(|it| it.shortest_stickout.filter(|&shortest| it.stickout.is_some_and(|now| shortest > now)));
        let flutes = needs
            .and_then(|it| it.needed_flute_length.filter(|&needed| it.flute_length.is_some_and(|now| needed > now)));
        match (between, stickout, flutes) {
            ([Who::Tool(Part::Holder), _], Some(stickout), _) => format!("a stickout of {stickout:.1} mm clears it"),
            ([Who::Tool(Part::Shank), Who::Stock], _, Some(flutes)) => format!("use flutes of {flutes:.1} mm, or cut in shallower steps"),
            ([Who::Body(body), Who::Stock], ..) if matches!(self.job.bodies[body].volume, Volume::Mesh(_)) => {
                "this body is a mesh, so it was held against the uncut blank; give it as boxes and cylinders to follow the cut".into()
            }
            ([Who::Tool(_), _], ..) => "change the path or the set-up".into(),
            _ => "use a longer tool or a taller set-up, or change the path".into(),
        }
    }
}

fn without_holder(record: &Record, tools: &[Tool]) -> Option<String> {
    let bare = record.tools.iter().zip(tools).filter(|(data, tool)| data.radius.is_some() && !tool.has_holder());
    Some(bare.map(|(data, _)| data.to_string()).collect::<Vec<_>>().join(", ")).filter(|list| !list.is_empty())
}

/// What a clean verdict covers, and what it does not.
pub(crate) fn coverage(job: &Job, record: &Record, tools: &[Tool], resolution_mm: f64) -> (Vec<String>, Vec<String>) {
    let (mut checked, mut not_checked) =
        (vec!["cutting on a rapid or with the spindle stopped".to_owned()], Vec::new());
    let mut note = |done: bool, what: &str, lacking: &str| match done {
        true => checked.push(what.to_owned()),
        false => not_checked.push(format!("{what} ({lacking})")),
    };
    let machine = job.setup.machine();
    let no_machine = if job.setup.is_generic() { "no machine" } else { "none in the machine file" };
    note(tools.iter().any(Tool::has_shank), "shanks", "no `flute_length`, so all of each tool cuts");
    let bare = without_holder(record, tools);
    if tools.iter().any(Tool::has_holder) {
        note(true, "holders", "");
    }
    if let Some(bare) = bare {
        note(false, &format!("the holder of {bare}"), "none given");
    }
    note(!job.fixtures.is_empty(), "fixtures", "none given");
    note(!machine.bodies.is_empty(), "spindle, table and other machine bodies", no_machine);
    note(machine.axes.iter().any(|axis| axis.range.is_some()), "travel limits", no_machine);
    note(job.clearance_mm.is_some(), "near misses", "no `clearance`");
    note(job.design.is_some(), "gouge and excess", "no design");
    note(false, &format!("stock features narrower than {} mm", 2.0 * resolution_mm), "two rays");
    (checked, not_checked)
}
