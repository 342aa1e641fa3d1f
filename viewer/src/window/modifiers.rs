//! Mends what `bevy_egui` tells of Shift, Ctrl and Alt, which is their state at the end of every frame.

use bevy::input::keyboard::{Key, KeyboardInput};
use bevy::prelude::*;
use bevy_egui::{EguiInput, EguiPreUpdateSet};
use egui::{Event, Modifiers};

fn mend(mut input: Single<&mut EguiInput>, mut keys: MessageReader<KeyboardInput>, mut known: Local<Modifiers>) {
    // On a slow adapter, a whole Ctrl+S fits into one frame.
    let (mut held, mut chord, is_mac) = (*known, None, cfg!(target_os = "macos"));
    for key in keys.read() {
        let is_down = key.state.is_pressed();
        match key.logical_key {
            Key::Shift => held.shift = is_down,
            Key::Alt => held.alt = is_down,
            Key::Control => held.ctrl = is_down,
            Key::Super => held.mac_cmd = is_down && is_mac,
            _ if is_down => chord = Some(Modifiers { command: if is_mac { held.mac_cmd } else { held.ctrl }, ..held }),
            _ => {}
        }
    }
    input.events.retain_mut(|event| match event {
        Event::Key { modifiers, pressed: true, .. } => {
            *modifiers = chord.unwrap_or(*modifiers);
            true
        }
        Event::Text(_) => !chord.is_some_and(|chord| chord.command && !chord.alt),
        // Any event makes egui ask for another frame, so the window would never rest.
        Event::ModifiersChanged(now) => std::mem::replace(&mut *known, *now) != *now,
        _ => true,
    });
}

pub fn plugin(app: &mut App) {
    app.add_systems(PreUpdate, mend.after(EguiPreUpdateSet::ProcessInput).before(EguiPreUpdateSet::BeginPass));
}
