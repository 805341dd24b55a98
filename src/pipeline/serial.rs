//! The stages of a frame whose systems run on one thread.
//!
//! They are short, and each needs what the one before has written. Handing every one of them to
//! another thread would take longer than most of them do.

use bevy::{
    ecs::schedule::{ScheduleLabel, SingleThreadedExecutor},
    prelude::*,
};

#[derive(ScheduleLabel, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Serial {
    /// Runs before [`First`], so that no system of the game comes earlier.
    ShowSources,
    /// Gives entities the chains that they ask for.
    Assign,
    /// This and the next are the [`LodSystems`](crate::runtime::LodSystems) of the same name.
    Bind,
    Select,
    /// Takes away the proxies whose assets have been edited in this frame.
    #[cfg(feature = "pbr")]
    FallBack,
    /// Starts and collects the builds of chains and proxies.
    Build,
}

impl Serial {
    /// Must come before any system is added to the stage.
    pub fn install(self, app: &mut App) {
        let mut schedule = Schedule::new(self);
        schedule.set_executor(SingleThreadedExecutor::new());
        app.add_schedule(schedule);
    }

    /// Installs the stage, and returns a system that runs it.
    pub fn system(self, app: &mut App) -> impl System<In = (), Out = ()> + use<> {
        self.install(app);
        let run = move |world: &mut World| world.run_schedule(self);
        IntoSystem::into_system(run).with_name(format!("bevy_geomorph::{self:?}"))
    }
}
