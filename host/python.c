/* Finds and starts the Python that ol2loop is installed in, and calls _hosts/bridge.py. Nothing here runs for a point.
 *
 * libpython is opened at run time, so that hosts need not link it. A file ol2loop-python.txt beside the library names,
 * a line each, the interpreter, its libpython (or nothing) and further folders of modules. Without that file the
 * library is in PREFIX/lib/python3.X/site-packages/ol2loop/_hosts, and the interpreter is PREFIX/bin/python3.X.
 */
#include <Python.h>
#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>

#include "library.h"

#define VERSION Py_STRINGIFY(PY_MAJOR_VERSION) "." Py_STRINGIFY(PY_MINOR_VERSION)
#define LIBPYTHON "libpython" VERSION ".so.1.0"
#define FUNCTIONS(X)                                                                                              \
    X(Py_IsInitialized) X(Py_GetVersion) X(PyPreConfig_InitIsolatedConfig) X(Py_PreInitialize)                    \
    X(PyConfig_InitIsolatedConfig) X(PyConfig_SetBytesString) X(Py_InitializeFromConfig) X(PyConfig_Clear)        \
    X(PyStatus_Exception) X(PyEval_SaveThread) X(PyGILState_Ensure) X(PyGILState_Release) X(PySys_GetObject)      \
    X(PyList_Append) X(PyUnicode_DecodeFSDefault) X(PyUnicode_AsUTF8) X(PyImport_ImportModule) X(PyObject_Str)    \
    X(PyObject_CallMethod) X(Py_VaBuildValue) X(PyArg_ParseTuple) X(PyBytes_AsString) X(PyBytes_Size) X(Py_DecRef) \
    X(PyErr_Fetch) X(PyErr_Clear)
#define DECLARE(name) typeof(name)* name;
static struct {
    FUNCTIONS(DECLARE)
} py;

enum { INTERPRETER, LIBRARY, FOLDERS, MAX_LINES = 200 };
static char *own_folder, *installed_path, *lines[MAX_LINES];
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static PyObject* bridge;
static char problem[1900]; /* why Python did not start; that is tried only once */
static const shared_data* _Atomic data;
static _Atomic int generation;

#define CANNOT(...) (snprintf(problem, sizeof problem, __VA_ARGS__), false)

/* Returns the path with its last components replaced by a suffix. */
static char* beside(const char* path, int components, const char* suffix) {
    int length = strlen(path);
    for (char* slash; components-- && (slash = memrchr(path, '/', length));) length = slash - path;
    char* result;
    return asprintf(&result, "%.*s%s", length, path, suffix) < 0 ? "" : result;
}

/* A fork waits until no thread is in Python, but not for ever: such a thread may be waiting for the one that forks. */
static _Thread_local bool is_in_python, holds_for_fork;

static void before_fork(void) {
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += 10;
    holds_for_fork = !is_in_python && pthread_mutex_timedlock(&mutex, &deadline) == 0;
}

static void after_fork_in_parent(void) {
    if (holds_for_fork) pthread_mutex_unlock(&mutex);
}

static void after_fork_in_child(void) {
    if (!holds_for_fork) (void)CANNOT("this process was forked while another thread was planning");
    mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
}

/* The library finds its own path when it is loaded, as the path may be relative and the host may change its folder. */
__attribute__((constructor)) static void locate(void) {
    Dl_info info;
    if (dladdr(&bridge, &info)) {
        own_folder = realpath(strchr(info.dli_fname, '/') ? beside(info.dli_fname, 1, "/") : ".", NULL);
        installed_path = realpath(info.dli_fname, NULL);
    }
    pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

static bool find_interpreter(void) {
    if (!own_folder || !installed_path) return CANNOT("cannot tell where libopenloops.so is");
    FILE* file = fopen(beside(own_folder, 0, "/ol2loop-python.txt"), "r");
    if (!file) file = fopen(beside(installed_path, 1, "/ol2loop-python.txt"), "r");
    size_t capacity = 0;
    for (int k = 0; file && k < MAX_LINES - 1; k++, capacity = 0) {
        if (getline(lines + k, &capacity, file) < 0) lines[k] = NULL;
        if (!lines[k]) break;
        lines[k][strcspn(lines[k], "\n")] = 0;
    }
    if (file) fclose(file);
    if (!lines[INTERPRETER]) lines[INTERPRETER] = beside(installed_path, 6, "/bin/python" VERSION);
    return true;
}

static bool load_functions(void) {
    void* library = RTLD_DEFAULT; /* a host that has Python already keeps it */
    if (!dlsym(library, "Py_IsInitialized")) {
        char* real = realpath(lines[INTERPRETER], NULL);
        if (!real)
            return CANNOT("%s is missing: link against a folder made by `ol2loop config --prefix`", lines[INTERPRETER]);
        const char* paths[] = {lines[LIBRARY], beside(real, 2, "/lib/" LIBPYTHON), LIBPYTHON};
        for (int k = 0; k < 3 && !library; k++)
            if (paths[k] && paths[k][0]) library = dlopen(paths[k], RTLD_NOW | RTLD_GLOBAL);
        if (!library) return CANNOT("%s needs its shared library: %s", real, dlerror());
    }
#define LOAD(name) \
    if (!(py.name = dlsym(library, #name))) return CANNOT("this program's Python lacks " #name);
    FUNCTIONS(LOAD)
    if (strncmp(py.Py_GetVersion(), VERSION ".", strlen(VERSION ".")) != 0)
        return CANNOT("this program has Python %.7s, but ol2loop was installed for " VERSION, py.Py_GetVersion());
    return true;
}

/* Python starts in isolated mode: it reads no PYTHONPATH, and leaves the locale, the C streams and signals alone. */
static bool initialise(void) {
    PyPreConfig early;
    PyConfig config;
    py.PyPreConfig_InitIsolatedConfig(&early);
    early.utf8_mode = 1;
    PyStatus status = py.Py_PreInitialize(&early);
    py.PyConfig_InitIsolatedConfig(&config);
    config.write_bytecode = 0;
    if (!py.PyStatus_Exception(status))
        status = py.PyConfig_SetBytesString(&config, &config.executable, lines[INTERPRETER]);
    if (!py.PyStatus_Exception(status)) status = py.Py_InitializeFromConfig(&config);
    py.PyConfig_Clear(&config);
    if (py.PyStatus_Exception(status)) return CANNOT("%s does not start: %s", lines[INTERPRETER], status.err_msg);
    py.PyEval_SaveThread();
    return true;
}

static const char* exception_text(void) {
    PyObject *type, *value, *traceback;
    py.PyErr_Fetch(&type, &value, &traceback);
    PyObject* text = value ? py.PyObject_Str(value) : NULL;
    const char* bytes = text ? py.PyUnicode_AsUTF8(text) : NULL;
    py.PyErr_Clear();
    return bytes ? bytes : "an exception";
}

static void import_bridge(void) {
    PyGILState_STATE state = py.PyGILState_Ensure();
    for (char** folder = lines + FOLDERS; *folder; folder++)
        py.PyList_Append(py.PySys_GetObject("path"), py.PyUnicode_DecodeFSDefault(*folder));
    PyObject* module = py.PyImport_ImportModule("signal") ? py.PyImport_ImportModule("ol2loop._hosts.bridge") : NULL;
    PyObject* pair = module ? py.PyObject_CallMethod(module, "connect", "K", (unsigned long long)admit_signals) : NULL;
    unsigned long long address;
    if (pair && py.PyArg_ParseTuple(pair, "OK", &bridge, &address)) data = (const shared_data*)address;
    else (void)CANNOT("%s cannot load ol2loop: %s", lines[INTERPRETER], exception_text());
    py.PyGILState_Release(state);
}

/* Imports must not change the host. `signal` installs a handler for SIGINT and gmpy2 one for SIGFPE, so the host's
 * handlers are put back. NumPy's BLAS is kept from starting threads. */
static void start(void) {
    struct sigaction handlers[32];
    bool limits_threads = !getenv("OPENBLAS_NUM_THREADS");
    for (int number = 1; number < 32; number++) sigaction(number, NULL, handlers + number);
    if (limits_threads) setenv("OPENBLAS_NUM_THREADS", "1", 0);
    if (find_interpreter() && load_functions() && (py.Py_IsInitialized() || initialise())) import_bridge();
    if (limits_threads) unsetenv("OPENBLAS_NUM_THREADS");
    for (int number = 1; number < 32; number++) {
        struct sigaction now;
        if (sigaction(number, NULL, &now) == 0 && now.sa_handler != handlers[number].sa_handler)
            sigaction(number, handlers + number, NULL);
    }
}

static bool call(void* answer, size_t size, const char* method, const char* format, va_list arguments) {
    PyGILState_STATE state = py.PyGILState_Ensure();
    PyObject *payload, *tuple = py.Py_VaBuildValue(format, arguments);
    PyObject* reply = py.PyObject_CallMethod(bridge, "reply", "sN", method, tuple);
    int error, now;
    const char* line;
    if (reply && py.PyArg_ParseTuple(reply, "iiyO", &error, &now, &line, &payload)) {
        generation = now;
        report(error, line);
        if (answer) memcpy(answer, py.PyBytes_AsString(payload), Py_MIN(size, (size_t)py.PyBytes_Size(payload)));
    } else {
        fail("%s", exception_text());
    }
    py.Py_DecRef(reply);
    py.PyGILState_Release(state);
    return !has_failed();
}

bool ask(void* answer, size_t size, const char* method, const char* format, ...) {
    if (has_failed()) return false;
    va_list arguments;
    va_start(arguments, format);
    pthread_mutex_lock(&mutex);
    is_in_python = true;
    hold_signals();
    if (!bridge && !problem[0]) start();
    if (!problem[0] && !py.Py_IsInitialized()) (void)CANNOT("this program has shut its Python down");
    if (problem[0]) fail("%s", problem);
    bool is_done = !problem[0] && call(answer, size, method, format, arguments);
    release_signals();
    is_in_python = false;
    pthread_mutex_unlock(&mutex);
    va_end(arguments);
    return is_done;
}

int python_generation(void) { return generation; }
const shared_data* python_data(void) { return data; }
