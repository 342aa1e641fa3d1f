//! What is done to a piece, and in which order.

use proveout_kinematics::Source;

use super::batch::{Field, Piece};
use super::catalogue::{Catalogue, Operation, same};
use super::formula::PARAMETERS;
use crate::expression::settled;
use crate::fault::Outcome;

const MOST_OPERATIONS: usize = 100_000;

pub(super) struct Task<'a> {
    pub operation: &'a Operation,
    /// From the piece's left end.
    pub position_mm: f64,
    pub source: Source,
}

struct Plan<'a> {
    catalogue: &'a Catalogue,
    profile: &'a str,
    /// The tasks of one run stay together.
    runs: Vec<Vec<Task<'a>>>,
}

pub(super) fn tasks<'a>(piece: &Piece<'a>, catalogue: &'a Catalogue) -> Outcome<Vec<Task<'a>>> {
    let mut plan = Plan { catalogue, profile: piece.profile.text, runs: Vec::new() };
    if let Some((name, parameters)) = &piece.model {
        plan.add_model(name, piece.length_mm, parameters)?;
    }
    for (name, position_mm) in &piece.operations {
        plan.add(name.text, *position_mm)
            .map(|first| plan.blame(first, name))
            .map_err(|message| name.fault(message))?;
    }
    let key = |Task { operation, position_mm, .. }: &Task| {
        (operation.priority, operation.tool, settled(*position_mm), operation.angle)
    };
    plan.runs.sort_by(|a, b| key(&a[0]).partial_cmp(&key(&b[0])).unwrap_or(std::cmp::Ordering::Equal));
    Ok(plan.runs.into_iter().flatten().collect())
}

impl Plan<'_> {
    fn blame(&mut self, first_run: usize, record: &Field) {
        self.runs[first_run..].iter_mut().flatten().for_each(|task| task.source = record.source);
    }

    /// An operation or a group. Returns the place of its first run.
    fn add(&mut self, name: &str, position_mm: f64) -> Result<usize, String> {
        let (catalogue, profile, first) = (self.catalogue, self.profile, self.runs.len());
        if first > MOST_OPERATIONS {
            return Err(format!("the piece has over {MOST_OPERATIONS} operations: check their count"));
        }
        let task = |name: &str, position_mm: f64| match catalogue.find_operation(name, profile) {
            Some(operation) => Ok(Task { operation, position_mm, source: Source::default() }),
            None => {
                Err(format!("the job declares no operation \"{name}\" for the profile {profile}: add an [[operation]]"))
            }
        };
        let group = catalogue.find_group(name, profile);
        let mut tasks = match group {
            Some(group) => {
                let members = group.members.iter().map(|it| task(&it.name, position_mm + it.x.value(&[], &[])?));
                members.collect::<Result<_, _>>()?
            }
            None => vec![task(name, position_mm)?],
        };
        tasks.retain(|task| !task.operation.invalid);
        if group.is_some_and(|group| group.ordered) && !tasks.is_empty() {
            self.runs.push(tasks);
        } else {
            self.runs.extend(tasks.into_iter().map(|task| vec![task]));
        }
        Ok(first)
    }

    fn add_model(&mut self, name: &Field, length_mm: f64, parameters: &[f64; 10]) -> Outcome {
        let mut expand = || {
            let model = self.catalogue.find_model(name.text, self.profile).ok_or_else(|| {
                format!("the job declares no model \"{}\" for the profile {}: add a [[model]]", name.text, self.profile)
            })?;
            let mut values = [&[length_mm], &parameters[..], &[0.0; 2]].concat();
            for (parameter, value) in PARAMETERS.iter().zip(&values) {
                let range = model.ranges.iter().find(|(key, _)| same(key, parameter)).map(|(_, range)| range.0);
                if let Some([low, high]) = range.filter(|[low, high]| value < low || value > high) {
                    return Err(format!("{parameter} is {value}, but {} takes {low} to {high}: check it", model.name));
                }
            }
            for row in &model.operations {
                let count = settled(row.count.as_ref().map_or(Ok(1.0), |it| it.value(&PARAMETERS, &values))?).trunc();
                if count < 1.0 {
                    continue;
                }
                values[11] = count;
                values[12] = row.position.value(&PARAMETERS, &values)?;
                let pitch_mm = match &row.pitch {
                    _ if count == 1.0 => 0.0,
                    Some(pitch) => pitch.value(&PARAMETERS, &values)?,
                    None => return Err(format!("{} repeats {} with no `pitch`: add it", model.name, row.name)),
                };
                for step in 0..count as u32 {
                    self.add(&row.name, values[12] + f64::from(step) * pitch_mm)?;
                }
            }
            Ok(())
        };
        expand().map_err(|message| name.fault(message))?;
        self.blame(0, name);
        Ok(())
    }
}
