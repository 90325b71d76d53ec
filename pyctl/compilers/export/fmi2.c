/* The FMI 2.0 interface of an FMU that pyctl writes, for co-simulation and model exchange.
 * A value reference is an index into one array of doubles, whatever the variable's type. */

/* FMI 2 prefixes the functions' names in source code, but not in a shared library. */
#ifndef FMI2_OVERRIDE_FUNCTION_PREFIX
#define FMI2_FUNCTION_PREFIX MODEL_IDENTIFIER_
#endif

#include "fmi2Functions.h"
#include "solver.h"

typedef struct {
    Solver solver;
    fmi2CallbackFunctions callbacks;
    char name[256];
} Instance;

#define SOLVER (&((Instance *)c)->solver)
#define STATE (&SOLVER->state)

static void log_message(const Instance *instance, fmi2Status status, const char *message) {
    const char *category = status == fmi2Warning ? "logStatusWarning" : "logStatusError";
    /* Not every importer applies the format, so the text goes in its place with its % signs doubled.
     * So is #, which would start a reference to a variable. */
    char format[2 * sizeof instance->solver.message], *next = format;
    for (; *message; *next++ = *message++)
        if (*message == '%' || *message == '#') *next++ = *message;
    *next = 0;
    if (instance->callbacks.logger)
        instance->callbacks.logger(instance->callbacks.componentEnvironment, instance->name, status, category, format);
}

static void warn(void *instance, const char *message) { log_message(instance, fmi2Warning, message); }

static fmi2Status status_of(fmi2Component c, int succeeded) {
    if (!succeeded) log_message(c, fmi2Error, SOLVER->message);
    return succeeded ? fmi2OK : fmi2Error;
}

static fmi2Status unsupported(fmi2Component c, const char *what) {
    return status_of(c, fail(SOLVER, "This FMU does not support %s.", what));
}

/* Life cycle */

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }

const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t n, const fmi2String categories[]) {
    return fmi2OK;
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
    Instance *instance = calloc(1, sizeof *instance);
    if (!instance) return NULL;
    if (callbacks) memcpy(&instance->callbacks, callbacks, sizeof *callbacks);
    snprintf(instance->name, sizeof instance->name, "%s", name ? name : "");
    instance->solver.warn = warn;
    instance->solver.owner = instance;
    const char *refusal = !guid || strcmp(guid, GUID) ? "The GUID is not that of this binary."
                          : type == fmi2ModelExchange && !OFFERS_MODEL_EXCHANGE ? "This FMU is for co-simulation only."
                          : !allocate(&instance->solver) ? "Out of memory." : NULL;
    if (!refusal) return instance;
    log_message(instance, fmi2Error, refusal);
    fmi2FreeInstance(instance);
    return NULL;
}

void fmi2FreeInstance(fmi2Component c) {
    if (c) release(SOLVER);
    free(c);
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start_time,
                               fmi2Boolean has_stop_time, fmi2Real stop_time) {
    return fmi2SetTime(c, start_time);
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) { return fmi2OK; }

fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
    STATE->is_started = check(SOLVER, N_ASSERTIONS);
    keep_events(STATE);
    return status_of(c, STATE->is_started);
}

fmi2Status fmi2Terminate(fmi2Component c) { return fmi2OK; }

fmi2Status fmi2Reset(fmi2Component c) {
    reset(SOLVER);
    return fmi2OK;
}

/* Values */

static int get_value(Solver *solver, fmi2ValueReference reference, double *value) {
    if (reference >= N_VALUES) return fail(solver, "There is no value reference %u.", reference);
    if ((reference < FIRST_INPUT || reference >= FIRST_DERIVATIVE) && !update(solver)) return 0;
    *value = solver->state.values[reference];
    return 1;
}

static int set_value(Solver *solver, fmi2ValueReference reference, double value) {
    State *state = &solver->state;
    long slot = reference < N_STATES ? start_slots[reference] : (long)reference;
    if (slot < 0 || slot >= (state->is_started ? FIRST_PARAMETER : FIRST_MEMORY))
        return fail(solver, "The variable with value reference %u cannot be set now.", reference);
    undo_events(state);
    state->values[slot] = value;
    state->is_current = 0;
    return 1;
}

#define ACCESSORS(Type, from_double) \
    fmi2Status fmi2Get##Type(fmi2Component c, const fmi2ValueReference references[], size_t n, fmi2##Type values[]) { \
        for (size_t i = 0; i < n; i++) { \
            double value; \
            if (!get_value(SOLVER, references[i], &value)) return status_of(c, 0); \
            values[i] = from_double; \
        } \
        return fmi2OK; \
    } \
    fmi2Status fmi2Set##Type(fmi2Component c, const fmi2ValueReference references[], size_t n, \
                             const fmi2##Type values[]) { \
        for (size_t i = 0; i < n; i++) \
            if (!set_value(SOLVER, references[i], values[i])) return status_of(c, 0); \
        return fmi2OK; \
    }

ACCESSORS(Real, value)
ACCESSORS(Integer, (fmi2Integer)lround(value))
ACCESSORS(Boolean, value != 0)

fmi2Status fmi2GetString(fmi2Component c, const fmi2ValueReference references[], size_t n, fmi2String values[]) {
    return n ? unsupported(c, "strings") : fmi2OK;
}

fmi2Status fmi2SetString(fmi2Component c, const fmi2ValueReference references[], size_t n, const fmi2String values[]) {
    return n ? unsupported(c, "strings") : fmi2OK;
}

fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknowns[], size_t n_unknowns,
                                        const fmi2ValueReference knowns[], size_t n_knowns, const fmi2Real seed[],
                                        fmi2Real result[]) {
    return unsupported(c, "directional derivatives");
}

/* Saving and restoring */

static fmi2Status copy_state(fmi2Component c, fmi2FMUstate *copy, const void *original) {
    if (!*copy && !(*copy = malloc(sizeof(State)))) return status_of(c, fail(SOLVER, "Out of memory."));
    memcpy(*copy, original, sizeof(State));
    return fmi2OK;
}

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *saved) { return copy_state(c, saved, STATE); }

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate saved) {
    memcpy(STATE, saved, sizeof(State));
    return fmi2OK;
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *saved) {
    if (saved) free(*saved), *saved = NULL;
    return fmi2OK;
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate saved, size_t *size) {
    *size = sizeof(State);
    return fmi2OK;
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate saved, fmi2Byte bytes[], size_t size) {
    if (size < sizeof(State)) return status_of(c, fail(SOLVER, "The buffer is too small for the state."));
    memcpy(bytes, saved, sizeof(State));
    return fmi2OK;
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size, fmi2FMUstate *saved) {
    if (size != sizeof(State)) return status_of(c, fail(SOLVER, "These bytes are not a state of this FMU."));
    *saved = NULL;
    return copy_state(c, saved, bytes);
}

/* Co-simulation */

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real length, fmi2Boolean no_way_back) {
    if (!STATE->is_started || !(length >= 0) || fabs(time - STATE->clock[0]) > 1e-6 * (1 + fabs(time)))
        return status_of(c, fail(SOLVER, "A step must go forward from the FMU's time, after initialisation."));
    return status_of(c, advance(SOLVER, time + length));
}

fmi2Status fmi2CancelStep(fmi2Component c) { return unsupported(c, "asynchronous steps"); }

fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference references[], size_t n,
                                       const fmi2Integer orders[], const fmi2Real values[]) {
    return unsupported(c, "derivatives of inputs");
}

fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference references[], size_t n,
                                        const fmi2Integer orders[], fmi2Real values[]) {
    return unsupported(c, "derivatives of outputs");
}

fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value) {
    *value = STATE->clock[0];
    return kind == fmi2LastSuccessfulTime ? fmi2OK : fmi2Discard;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value) {
    *value = fmi2False;
    return kind == fmi2Terminated ? fmi2OK : fmi2Discard;
}

fmi2Status fmi2GetStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Status *value) { return fmi2Discard; }

fmi2Status fmi2GetIntegerStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Integer *value) { return fmi2Discard; }

fmi2Status fmi2GetStringStatus(fmi2Component c, const fmi2StatusKind kind, fmi2String *value) { return fmi2Discard; }

/* Model exchange, offered for models without events */

fmi2Status fmi2EnterEventMode(fmi2Component c) { return fmi2OK; }

fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) {
    memset(info, 0, sizeof *info);
    return fmi2OK;
}

fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) { return fmi2OK; }

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean no_way_back, fmi2Boolean *enter_event_mode,
                                       fmi2Boolean *terminate) {
    *enter_event_mode = *terminate = fmi2False;
    return status_of(c, check(SOLVER, N_RUNNING_ASSERTIONS));
}

fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) {
    STATE->clock[0] = time;
    STATE->is_current = 0;
    return fmi2OK;
}

static fmi2Status copy_vector(fmi2Component c, double *target, const double *source, size_t n) {
    if (n != N_STATES) return status_of(c, fail(SOLVER, "The model has %d states.", N_STATES));
    if (n) memcpy(target, source, n * sizeof(double));
    return fmi2OK;
}

fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real x[], size_t n) {
    STATE->is_current = 0;
    return copy_vector(c, STATE->values, x, n);
}

fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real x[], size_t n) {
    return STATE->is_started || update(SOLVER) ? copy_vector(c, x, STATE->values, n) : status_of(c, 0);
}

fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real derivatives[], size_t n) {
    return update(SOLVER) ? copy_vector(c, derivatives, STATE->values + FIRST_DERIVATIVE, n) : status_of(c, 0);
}

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real nominals[], size_t n) {
    return copy_vector(c, nominals, state_scales, n);
}

fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real indicators[], size_t n) { return fmi2OK; }
