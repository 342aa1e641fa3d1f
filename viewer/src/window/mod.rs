//! The window, on Bevy. It runs a frame only when there is input or a thread has news.

mod drawing;
mod material;
mod modifiers;
mod screenshot;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use bevy::camera::visibility::RenderLayers;
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::log::{Level, LogPlugin};
use bevy::pbr::PbrPlugin;
use bevy::prelude::*;
use bevy::render::RenderPlugin;
use bevy::render::pipelined_rendering::PipelinedRenderingPlugin;
use bevy::window::{WindowCloseRequested, WindowResizeConstraints};
use bevy::winit::{EventLoopProxyWrapper, UpdateMode, WinitSettings, WinitUserEvent};
use bevy_egui::{EguiContexts, EguiGlobalSettings, EguiPlugin, EguiPrimaryContextPass, PrimaryEguiContext};

use crate::commands::Command;
pub use drawing::{UPLOAD_TIME, mesh};

/// The state, which a test may read while the window runs.
#[derive(Clone, Resource)]
pub struct Shared(Arc<Mutex<crate::App>>);

impl Shared {
    pub fn new(app: crate::App) -> Self {
        Self(Arc::new(Mutex::new(app)))
    }

    pub fn lock(&self) -> MutexGuard<'_, crate::App> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn set_up(mut commands: Commands, mut settings: ResMut<EguiGlobalSettings>) {
    settings.auto_create_primary_context = false;
    commands.spawn((
        PrimaryEguiContext,
        Camera2d,
        RenderLayers::none(),
        Msaa::Off,
        Tonemapping::None,
        DebandDither::Disabled,
    ));
}

fn show(
    mut contexts: EguiContexts,
    shared: Res<Shared>,
    event_loop: Res<EventLoopProxyWrapper>,
    mut is_wired: Local<bool>,
) -> Result {
    let context = contexts.ctx_mut()?;
    if !std::mem::replace(&mut *is_wired, true) {
        let proxy = Mutex::new((**event_loop).clone());
        context
            .set_request_repaint_callback(move |_| drop(proxy.lock().map(|it| it.send_event(WinitUserEvent::WakeUp))));
    }
    let whole = egui::UiBuilder::new().layer_id(egui::LayerId::background()).max_rect(context.viewport_rect());
    shared.lock().show(&mut egui::Ui::new(context.clone(), "window".into(), whole));
    Ok(())
}

/// A file that is being written is finished first.
fn title_and_close(
    shared: Res<Shared>,
    mut window: Single<&mut Window>,
    mut requests: MessageReader<WindowCloseRequested>,
    mut exit: MessageWriter<AppExit>,
) {
    let mut app = shared.lock();
    requests.read().for_each(|_| app.obey(Command::Quit));
    if app.files.wants_to_quit && !app.files.is_busy() {
        exit.write(AppExit::Success);
    }
    let name = app.job.as_ref().and_then(|job| job.session.job.file_name());
    let title = name.map_or("Proveout".into(), |name| format!("{} - Proveout", name.display()));
    if window.title != title {
        window.title = title;
    }
}

fn run(shared: Shared) -> AppExit {
    let resize_constraints = WindowResizeConstraints { min_width: 720.0, min_height: 480.0, ..default() };
    let window = Window { title: "Proveout".into(), resolution: (1440, 860).into(), resize_constraints, ..default() };
    let plugins = DefaultPlugins
        .set(WindowPlugin { primary_window: Some(window), close_when_requested: false, ..default() })
        .set(LogPlugin { level: Level::ERROR, filter: String::new(), ..default() })
        .set(RenderPlugin { synchronous_pipeline_compilation: true, ..default() })
        .set(PbrPlugin { add_default_deferred_lighting_plugin: false, ..default() })
        .disable::<PipelinedRenderingPlugin>();
    let mode = UpdateMode::reactive_low_power(Duration::from_secs(3600));
    App::new()
        .add_plugins((plugins, EguiPlugin::default(), material::plugin, drawing::plugin, modifiers::plugin))
        .insert_resource(WinitSettings { focused_mode: mode, unfocused_mode: mode })
        .insert_resource(shared)
        .add_systems(Startup, set_up)
        .add_systems(EguiPrimaryContextPass, (show, drawing::draw, screenshot::take).chain())
        .add_systems(Update, title_and_close)
        .run()
}

/// Returns when the window is closed.
pub fn open_window(shared: Shared) -> std::result::Result<(), String> {
    // Bevy panics where there is no display or no adapter.
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let advice = match panic.payload_as_str().unwrap_or_default() {
            why if why.contains("event loop") => "there is no display to open a window on",
            why if why.contains("Unable to find a GPU") => "no graphics adapter was found: install a Vulkan driver",
            why if why.contains("could not be loaded") => "the window needs the library libxkbcommon-x11: install it",
            _ => return usual(panic),
        };
        eprintln!("error: {advice}. `proveout render` and `proveout check --html` need no window");
        std::process::exit(2);
    }));
    if run(shared).is_success() { Ok(()) } else { Err("the graphics adapter failed".into()) }
}
