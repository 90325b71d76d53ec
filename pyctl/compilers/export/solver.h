/* The numerical half of an FMU that pyctl writes: initialisation, algebraic loops, assertions and
 * stepping. It knows the model through model.h and the functions of model.c, and nothing of FMI.
 * A function that fails returns 0 and leaves its reason in `message`.
 *
 * CasADi's generated functions keep all that they change in the work arrays, and need no checkout of
 * memory. Each instance has its own arrays, so instances may run in different threads. */

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *format, *place;
    int n_numbers, is_warning;
} Assertion;

#include "model.h"

typedef long long casadi_int;
typedef int Function(const double **, double **, casadi_int *, double *, int);
typedef int WorkSize(casadi_int *, casadi_int *, casadi_int *, casadi_int *);

#define GENERATED(X) X(guess) X(start_newton) X(start) X(loop_newton) X(outputs) X(event_newton) X(event) X(integrate)
#define DECLARE(name) Function pyctl_##name; WorkSize pyctl_##name##_work;
GENERATED(DECLARE)

/* The slots of `values`. */
#define FIRST_INPUT N_STATES
#define FIRST_PARAMETER (FIRST_INPUT + N_INPUTS)
#define FIRST_MEMORY (FIRST_PARAMETER + N_PARAMETERS)
#define FIRST_DERIVATIVE (FIRST_MEMORY + N_MEMORY)
#define FIRST_COMPUTED (FIRST_DERIVATIVE + N_STATES)
#define N_UNKNOWNS (N_ALGEBRAICS + N_START_UNKNOWNS + 1)

/* All that a run has to remember. It holds no pointers, so that a copy of its bytes restores it. */
typedef struct {
    double clock[2]; /* the time, and the length of the step being tried */
    double values[N_VALUES + 1], z[N_ALGEBRAICS + 1], checks[N_CHECKS + 1];
    /* x and the memory at the end of the last step. An input that is set and taken back leaves no event behind. */
    double kept_x[N_STATES + 1], kept_memory[N_MEMORY + 1];
    int is_started, is_current;
    char has_warned[N_ASSERTIONS + 1];
} State;

typedef struct {
    State state;
    const double **arg;
    double **res, *w;
    casadi_int *iw;
    char message[1024];
    void (*warn)(void *owner, const char *message);
    void *owner;
} Solver;

static int fail(Solver *solver, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(solver->message, sizeof solver->message, format, arguments);
    va_end(arguments);
    return 0;
}

static void reset(Solver *solver) {
    State *state = &solver->state;
    memset(state, 0, sizeof *state);
    memcpy(state->values + FIRST_INPUT, defaults, (N_INPUTS + N_PARAMETERS) * sizeof(double));
}

static int allocate(Solver *solver) {
    casadi_int most[4] = {8, 8, 1, 1}, size[4];
#define MEASURE(name) \
    pyctl_##name##_work(size, size + 1, size + 2, size + 3); \
    for (int i = 0; i < 4; i++) most[i] = size[i] > most[i] ? size[i] : most[i];
    GENERATED(MEASURE)
    solver->arg = calloc(most[0], sizeof *solver->arg);
    solver->res = calloc(most[1], sizeof *solver->res);
    solver->iw = calloc(most[2], sizeof *solver->iw);
    solver->w = calloc(most[3], sizeof *solver->w);
    reset(solver);
    return solver->arg && solver->res && solver->iw && solver->w;
}

static void release(Solver *solver) {
    free(solver->arg);
    free(solver->res);
    free(solver->iw);
    free(solver->w);
}

static int call(Solver *solver, Function *function, const double *unknowns, double *a, double *b, double *c) {
    const State *state = &solver->state;
    const double *arguments[] = {
        state->clock, state->values, unknowns, state->values + FIRST_INPUT, state->values + FIRST_PARAMETER};
    double *results[] = {a, b, c};
    memcpy(solver->arg, arguments, sizeof arguments);
    memcpy(solver->res, results, sizeof results);
    return function(solver->arg, solver->res, solver->iw, solver->w, 0) == 0;
}

static int all_finite(const double *numbers, int n) {
    for (int i = 0; i < n; i++)
        if (!isfinite(numbers[i])) return 0;
    return 1;
}

static double weighted_norm(const double *residual, const double *weights, int n) {
    double sum = 0;
    for (int i = 0; i < n; i++) sum += pow(residual[i] * weights[i], 2);
    return sum;
}

/* Newton's method, with the step halved until the residual falls. */
static int find_root(Solver *solver, Function *newton, double *root, const double *scales, int n) {
    double residual[N_UNKNOWNS], weights[N_UNKNOWNS], step[N_UNKNOWNS], trial[N_UNKNOWNS];
    for (int iteration = 0; n > 0; iteration++) {
        if (iteration == 200) return 0;
        int is_regular = call(solver, newton, root, residual, weights, step) && all_finite(step, n);
        int is_exact = 1, is_small = is_regular;
        for (int i = 0; i < n; i++) {
            is_exact &= residual[i] == 0;
            is_small &= fabs(step[i]) <= 1e-10 * (scales[i] + fabs(root[i]));
        }
        if (is_exact) return 1;
        if (is_small) {
            for (int i = 0; i < n; i++) root[i] += step[i];
            return 1;
        }
        if (!is_regular) { /* such as x^2 = 2 from 0: move off the flat spot */
            for (int i = 0; i < n; i++) root[i] += 1e-3 * scales[i] * (1 + 0.1 * i);
            continue;
        }
        double before = weighted_norm(residual, weights, n);
        for (double share = 1; share > 1e-9; share /= 2) {
            for (int i = 0; i < n; i++) trial[i] = root[i] + share * step[i];
            call(solver, newton, trial, residual, NULL, NULL);
            if (weighted_norm(residual, weights, n) < before) break;
        }
        memcpy(root, trial, n * sizeof(double));
    }
    return 1;
}

static int start(Solver *solver) {
    State *state = &solver->state;
    double unknowns[N_UNKNOWNS] = {0};
    call(solver, pyctl_guess, unknowns, unknowns, NULL, NULL);
    if (!find_root(solver, pyctl_start_newton, unknowns, start_scales, N_START_UNKNOWNS))
        return fail(solver, "The initial equations have no solution near the start values.");
    call(solver, pyctl_start, unknowns, state->values, state->z, state->values + FIRST_MEMORY);
    return all_finite(state->values, N_STATES) || fail(solver, "An initial value is not a number.");
}

/* Whether an event is due. `x` and `memory` get what it would make of them. */
static int is_event_due(Solver *solver, double *x, double *memory) {
    if (N_MEMORY) call(solver, pyctl_event, solver->state.z, x, memory, NULL);
    for (int i = 0; i < N_MEMORY; i++)
        if (memory[i] != solver->state.values[FIRST_MEMORY + i]) return 1;
    return 0;
}

/* Event iteration: one event may set off another at the same instant. */
static int settle(Solver *solver) {
    State *state = &solver->state;
    double x[N_STATES + 1], memory[N_MEMORY + 1];
    for (int round = 0; N_MEMORY > 0; round++) {
        if (round == 100 || !find_root(solver, pyctl_event_newton, state->z, algebraic_scales, N_ALGEBRAICS))
            return fail(solver, "The discrete variables do not settle at the event at time %g s.", state->clock[0]);
        if (!is_event_due(solver, x, memory)) break;
        memcpy(state->values, x, N_STATES * sizeof(double));
        memcpy(state->values + FIRST_MEMORY, memory, N_MEMORY * sizeof(double));
    }
    return 1;
}

static void keep_events(State *state) {
    memcpy(state->kept_x, state->values, N_STATES * sizeof(double));
    memcpy(state->kept_memory, state->values + FIRST_MEMORY, N_MEMORY * sizeof(double));
}

static void undo_events(State *state) {
    if (!N_MEMORY || !state->is_started) return;
    memcpy(state->values, state->kept_x, N_STATES * sizeof(double));
    memcpy(state->values + FIRST_MEMORY, state->kept_memory, N_MEMORY * sizeof(double));
}

/* Brings every computed value up to date with the time, the states, the inputs and the parameters. */
static int update(Solver *solver) {
    State *state = &solver->state;
    if (state->is_current) return 1;
    if ((!state->is_started && !start(solver)) || !settle(solver)) return 0;
    if (!find_root(solver, pyctl_loop_newton, state->z, algebraic_scales, N_ALGEBRAICS))
        return fail(solver, "The algebraic loop in %s has no solution at time %g s.", LOOP_NAMES, state->clock[0]);
    call(solver, pyctl_outputs, state->z, state->values + FIRST_DERIVATIVE, state->values + FIRST_COMPUTED, state->checks);
    return state->is_current = 1;
}

static void describe(Solver *solver, int index) {
    const double *number = solver->state.checks + N_ASSERTIONS;
    char text[800];
    size_t length = 0;
    for (int i = 0; i < index; i++) number += assertions[i].n_numbers;
    for (const char *next = assertions[index].format; *next && length < sizeof text - 32; next++) {
        if (*next == '%' && *++next == 'g') length += snprintf(text + length, 32, "%g", *number++);
        else text[length++] = *next;
    }
    text[length] = 0;
    fail(solver, "The assertion at %s failed at time %g s: %s", assertions[index].place, solver->state.clock[0], text);
}

/* Checks the first `count` assertions. A warning is given once. */
static int check(Solver *solver, int count) {
    State *state = &solver->state;
    if (!update(solver)) return 0;
    for (int i = 0; i < count; i++) {
        if (state->checks[i] != 0 || state->has_warned[i]) continue;
        describe(solver, i);
        if (!assertions[i].is_warning) return 0;
        state->has_warned[i] = 1;
        solver->warn(solver->owner, solver->message);
    }
    for (int i = 0; i < N_STATES; i++)
        if (!isfinite(state->values[FIRST_DERIVATIVE + i]))
            return fail(solver, "%s is not a number at time %g s.", derivative_names[i], state->clock[0]);
    return 1;
}

/* The first instant after `early` at which the event is due, if time alone sets it off. */
static void find_time_event(Solver *solver, double early) {
    double x[N_STATES + 1], memory[N_MEMORY + 1], *time = solver->state.clock, late = *time;
    *time = early;
    if (!is_event_due(solver, x, memory))
        while ((*time = early + (late - early) / 2) > early && *time < late)
            *(is_event_due(solver, x, memory) ? &late : &early) = *time;
    *time = late;
}

/* 3*0.1 is a little after 0.3. The clock moves on to an event that close, so that it belongs to this step. */
static int is_event_within_rounding(Solver *solver, double extent) {
    double x[N_STATES + 1], memory[N_MEMORY + 1], *time = solver->state.clock;
    const double now = *time;
    *time += 1e-15 * extent;
    if (!is_event_due(solver, x, memory)) return *time = now, 0;
    find_time_event(solver, now);
    solver->state.is_current = 0;
    return 1;
}

typedef enum { FAILED, VIOLATED, DONE, AT_EVENT, PAST_EVENT } Outcome;

/* One call of the integrator, up to the time `end`. It changes nothing unless it succeeds with every assertion
 * holding, and passes no event by more than `resolution`. Past an event, `before` is the share of the step before it. */
static Outcome try_step(Solver *solver, double end, double resolution, double *before) {
    State *state = &solver->state;
    const double begin = state->clock[0];
    double x[N_STATES + 1], z[N_ALGEBRAICS + 1], shares[1 + N_RUNNING_ASSERTIONS];
    double old_x[N_STATES + 1], old_z[N_ALGEBRAICS + 1], memory[N_MEMORY + 1];
    state->clock[1] = end - begin;
    if (!call(solver, pyctl_integrate, state->z, x, z, shares)) return FAILED;
    if (!all_finite(x, N_STATES) || !all_finite(z, N_ALGEBRAICS)) return FAILED;
    for (int i = 0; i < N_RUNNING_ASSERTIONS; i++)
        if (fabs(shares[1 + i]) > 1e-6 && !state->has_warned[i]) return VIOLATED;
    memcpy(old_x, state->values, N_STATES * sizeof(double));
    memcpy(old_z, state->z, N_ALGEBRAICS * sizeof(double));
    memcpy(state->values, x, N_STATES * sizeof(double));
    memcpy(state->z, z, N_ALGEBRAICS * sizeof(double));
    state->clock[0] = end;
    const int is_due = is_event_due(solver, x, memory);
    if (end - begin <= resolution && is_due) return find_time_event(solver, begin), AT_EVENT;
    if (end - begin <= resolution || !(is_due || shares[0] > 1e-6)) return DONE;
    memcpy(state->values, old_x, N_STATES * sizeof(double));
    memcpy(state->z, old_z, N_ALGEBRAICS * sizeof(double));
    state->clock[0] = begin;
    *before = is_due ? 1 - shares[0] : 0.5;
    return PAST_EVENT;
}

/* A step of Euler's, if it changes no state by more than a hair. */
static int nudge(Solver *solver, double length) {
    double *x = solver->state.values, *slopes = x + FIRST_DERIVATIVE;
    for (int i = 0; i < N_STATES; i++)
        if (!(fabs(length * slopes[i]) < 1e-7 * (state_scales[i] + fabs(x[i])))) return 0;
    for (int i = 0; i < N_STATES; i++) x[i] += length * slopes[i];
    return 1;
}

/* One step of Heun's method, if its error estimate is small and no event falls in it. It serves where an algebraic
 * loop is singular, as at a pump that stands still, which Newton's method copes with and the integrator does not. */
static int explicit_step(Solver *solver, double end) {
    State *state = &solver->state, *old = malloc(sizeof *old);
    if (!old) return 0;
    *old = *state;
    const double length = end - state->clock[0], *before = old->values + FIRST_DERIVATIVE;
    double *x = state->values, *after = x + FIRST_DERIVATIVE, unused[N_STATES + 1], memory[N_MEMORY + 1];
    for (int i = 0; i < N_STATES; i++) x[i] += length * before[i];
    state->clock[0] = end;
    int is_good = find_root(solver, pyctl_loop_newton, state->z, algebraic_scales, N_ALGEBRAICS) &&
                  !is_event_due(solver, unused, memory) && call(solver, pyctl_outputs, state->z, after, NULL, NULL);
    for (int i = 0; is_good && i < N_STATES; i++) {
        const double correction = length * (after[i] - before[i]) / 2;
        is_good = fabs(correction) < 1e-7 * (state_scales[i] + fabs(x[i]));
        x[i] += correction;
    }
    if (!is_good) *state = *old;
    free(old);
    return is_good;
}

/* The integrator adapts its own steps. Where it gives up, or an assertion fails on the way, halving
 * closes in on the instant, and a nudge crosses it. An event is approached by ever shorter steps. */
static int advance(Solver *solver, double end) {
    State *state = &solver->state;
    const double whole = end - state->clock[0], extent = fmax(whole, fabs(end));
    double length = whole, milestone = state->clock[0], margin = 1e-4;
    for (int attempts = 0; check(solver, N_RUNNING_ASSERTIONS); attempts++) {
        const double left = end - state->clock[0];
        if (left == 0 && is_event_within_rounding(solver, extent)) continue;
        if (left <= 0) return keep_events(state), 1;
        if (state->clock[0] > milestone + 1e-3 * whole) milestone = state->clock[0], attempts = 0;
        if (attempts == 400)
            return fail(solver, "The integrator makes no progress at time %g s. %s", state->clock[0],
                        N_SWITCHES ? "An if-expression may be chattering: smooth it, or give it a hysteresis."
                                   : "The solution may be growing without bound or leaving a function's domain.");
        length = fmin(length, left);
        /* A state that creeps up to a switch needs a longer step to get past the rounding of its value. */
        const double negligible = fmax(whole * fmin(1e-8 * pow(2, attempts / 20.0), 1e-5), 1e-15 * fabs(end));
        const double resolution = fmin(1e-12 * extent * pow(2, fmax(attempts - 20, 0) / 2), negligible + 1e-12 * extent);
        const double target = length == left ? end : state->clock[0] + length;
        double before;
        Outcome outcome = try_step(solver, target, resolution, &before);
        if (outcome == FAILED && N_ALGEBRAICS && length <= whole / 64 && explicit_step(solver, target)) outcome = DONE;
        if (outcome <= VIOLATED && length <= negligible && nudge(solver, length)) state->clock[0] = target, outcome = DONE;
        if (outcome <= VIOLATED) {
            if ((length /= 2) < 1e-15 * extent / 4)
                return fail(solver, "The solution grows without bound at time %g s.", state->clock[0]);
        } else if (outcome == PAST_EVENT) {
            length = fmax(length * fmax(before - margin, 1e-3), resolution / 2);
            margin = fmin(4 * margin, 0.5);
        } else {
            if (outcome == AT_EVENT && state->clock[0] > milestone + 1e-7 * whole) milestone = state->clock[0], attempts = 0;
            state->is_current = 0;
            length = outcome == AT_EVENT ? whole : 2 * length;
            margin = 1e-4;
        }
    }
    return 0;
}
