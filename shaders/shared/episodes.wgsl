// When all particles first gathered and first dispersed. The twin is engine/replica.rs.

// How many episodes a record keeps times for, each as two steps.
override TIMED_EPISODES: u32;

var<private> gathered: u32;
var<private> dispersed: u32;
// For (gathered, dispersed): whether all were before this activation, and the first activation of
// this dispatch that made it so.
var<private> were_all: vec2<bool>;
var<private> became_all: vec2<u32>;

fn are_all() -> vec2<bool> {
    return vec2(gathered, dispersed) == vec2(PARTICLES);
}

fn begin_steps() {
    gathered = field(GATHERED);
    dispersed = field(DISPERSED);
    were_all = are_all();
    became_all = vec2(NONE);
}

fn after_step(done: u32) {
    became_all = min(became_all, select(vec2(NONE), vec2(done), are_all() & !were_all));
    were_all = are_all();
}

fn end_steps() {
    set_field(GATHERED, gathered);
    set_field(DISPERSED, dispersed);
    let episode = field(EPISODE);
    if episode < TIMED_EPISODES {
        note_first(EPISODES + 4u * episode, became_all.x);
        note_first(EPISODES + 4u * episode + 2u, became_all.y);
    }
}

fn note_first(at: u32, done: u32) {
    if done != NONE {
        set_long_field(at, long_min(long_field(at), long_sum(order.step, vec2(done, 0u))));
    }
}

fn begin_episode(is_settled: bool, is_dispersed: bool) {
    set_field(EPISODE, order.episode);
    if order.episode < TIMED_EPISODES {
        let at = EPISODES + 4u * order.episode;
        set_long_field(at, select(vec2(NONE), order.step, is_settled));
        set_long_field(at + 2u, select(vec2(NONE), order.step, is_dispersed));
    }
}
