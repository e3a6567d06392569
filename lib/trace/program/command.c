#include "trace/program/command.h"

#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "trace/program/locate.h"

enum {
    /* Both as in Linux. */
    SCRIPT_LINE_SIZE = 256,
    MAX_NESTED_SCRIPTS = 4
};

extern char **environ;

static cm_status read_start(const char *path, char start[static SCRIPT_LINE_SIZE])
{
    int file;
    size_t got = 0;
    CMI_TRY(cmi_file_open(path, &file));
    cm_status status = cmi_file_read(file, path, start, SCRIPT_LINE_SIZE - 1, &got);
    close(file);
    memset(start + got, 0, SCRIPT_LINE_SIZE - got);
    return status;
}

/* `line` follows "#!", and has an interpreter and perhaps one argument. */
static cm_status put_interpreter_first(cmi_command *command, char *line)
{
    size_t length = strcspn(line, "\n");
    while (length > 0 && strchr(" \t", line[length - 1]))
        length--;
    line[length] = '\0';
    const char *name = line + strspn(line, " \t");
    int name_length = (int)strcspn(name, " \t");
    const char *argument = name + name_length + strspn(name + name_length, " \t");

    cmi_words old = command->arguments;
    cmi_words *words = &command->arguments;
    *words = (cmi_words){0};
    cm_status status = cmi_words_add(words, "%.*s", name_length, name);
    if (status == CM_OK && *argument)
        status = cmi_words_add(words, "%s", argument);
    if (status == CM_OK)
        status = cmi_words_add(words, "%s", strchr(old.all[0], '/') ? old.all[0] : command->path);
    if (status == CM_OK)
        status = cmi_words_add_all(words, (const char *const *)old.all + 1);
    cmi_words_clear(&old);
    return status;
}

static cm_status find_executable(cmi_command *command)
{
    const char *folders = cmi_words_variable(&command->environment, "PATH");
    char start[SCRIPT_LINE_SIZE];
    for (int depth = 0;; depth++) {
        const char *name = command->arguments.all[0];
        if (!cmi_locate_program(name, folders, command->directory, command->path))
            return cmi_fail(CM_ERROR_IO, "%s: no such %s, or it is not executable", name,
                            depth > 0 ? "interpreter" : "program");
        CMI_TRY(read_start(command->path, start));
        if (memcmp(start, "#!", 2) != 0 || depth == MAX_NESTED_SCRIPTS)
            break;
        CMI_TRY(put_interpreter_first(command, start + 2));
    }
    Elf64_Ehdr header;
    memcpy(&header, start, sizeof header);
    if (memcmp(header.e_ident, ELFMAG, SELFMAG) != 0)
        return cmi_fail(CM_ERROR_FORMAT, "%s is not a Linux program", command->path);
    if (header.e_ident[EI_CLASS] == ELFCLASS64 && header.e_ident[EI_DATA] == ELFDATA2LSB)
        command->machine = header.e_machine;
    return CM_OK;
}

static cm_status fix_path(const char *path, const char *here, char fixed[static PATH_MAX])
{
    if (path && !cmi_make_absolute(path, here, fixed))
        return cmi_fail_system(ENAMETOOLONG, "%s", path);
    return CM_OK;
}

static void keep_standard_input(cmi_command *command)
{
    struct stat input;
    if (fstat(STDIN_FILENO, &input) != 0 || !S_ISREG(input.st_mode))
        return;
    command->input_offset = lseek(STDIN_FILENO, 0, SEEK_CUR);
    command->input_file = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
}

static bool is_spent_by_reading(const char *path)
{
    struct stat input;
    if ((path ? stat(path, &input) : fstat(STDIN_FILENO, &input)) != 0 ||
        !(S_ISFIFO(input.st_mode) || S_ISSOCK(input.st_mode)))
        return false;
    struct pollfd pipe = {.fd = STDIN_FILENO, .events = POLLIN};
    bool has_ended = !path && poll(&pipe, 1, 0) > 0 && pipe.revents == POLLHUP;
    return !has_ended;
}

cm_status cmi_command_fill(cmi_command *command, const char *const *arguments,
                           const cm_program_options *options)
{
    *command = (cmi_command){.output_to_error = options->output_to_error, .input_file = -1};
    char here[PATH_MAX];
    if (!getcwd(here, sizeof here))
        return cmi_fail_system(errno, "cannot find the working directory");
    CMI_TRY(fix_path(options->directory ? options->directory : here, here, command->directory));
    CMI_TRY(fix_path(options->input, here, command->input));
    CMI_TRY(fix_path(options->output, here, command->output));
    if (access(command->directory, X_OK) != 0)
        return cmi_fail_system(errno, "cannot run a program in %s", command->directory);
    command->spends_input = is_spent_by_reading(options->input);
    if (!options->input)
        keep_standard_input(command);
    CMI_TRY(cmi_words_add_all(&command->arguments, arguments));
    CMI_TRY(cmi_words_add_all(&command->environment, options->environment
                                                         ? options->environment
                                                         : (const char *const *)environ));
    return find_executable(command);
}

void cmi_command_clear(cmi_command *command)
{
    cmi_words_clear(&command->arguments);
    cmi_words_clear(&command->environment);
    if (command->input_file >= 0)
        close(command->input_file);
}

/* A later run gets a description of its own, so that runs side by side do not share an offset. */
static cm_status open_input(const cmi_command *command, bool is_first_run, int *file)
{
    if (command->input[0])
        return cmi_file_open(command->input, file);
    if (is_first_run || command->input_file < 0)
        return CM_OK;
    char path[sizeof "/proc/self/fd/-2147483648"];
    snprintf(path, sizeof path, "/proc/self/fd/%d", command->input_file);
    CMI_TRY(cmi_file_open(path, file));
    lseek(*file, command->input_offset, SEEK_SET);
    return CM_OK;
}

cm_status cmi_command_open_files(const cmi_command *command, bool is_first_run, int files[2])
{
    files[0] = files[1] = -1;
    CMI_TRY(open_input(command, is_first_run, &files[0]));
    if (command->output[0]) {
        files[1] = open(command->output, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
        if (files[1] < 0)
            return cmi_fail_system(errno, "cannot create %s", command->output);
    } else if (command->output_to_error) {
        files[1] = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
        if (files[1] < 0)
            return cmi_fail_system(errno, "cannot pass on standard error");
    }
    return CM_OK;
}
