// The help texts of the commands that `main.ts` defines. The help for each option is in `main.ts`, next to the option.

import type { CommandHelp } from "./command-builder.ts";

export const OVERVIEW_PARAGRAPHS = [
  "An archive for GNSS data. It checks the RINEX files that stations upload, publishes them under standard names, " +
    "splices hourly files into daily files, and keeps a searchable index. It runs in a folder on one machine, or on AWS.",
  'To try it, run "rnx-archive demo". To start your own archive, run "rnx-archive serve --data FOLDER". ' +
    'To see what needs your attention, use "status".',
  "Most commands select their archive with --data, --url or --outputs. " +
    'Run "rnx-archive COMMAND --help" to learn what a command does and when to use it. ' +
    "The exit status is 0 for success, 1 for a failure, and 2 for wrong usage.",
];

const IMPORT_PARAGRAPH =
  "Site logs among the files are stored first, if you may change the configuration. Lists such as MD5SUMS and " +
  "SHA256SUMS verify the files that they name: a file that fails is not sent, and the exit status is 1. " +
  "Before a large import, use --dry-run.";

export const HELP = {
  demo: {
    usage: "demo",
    summary: "try the archive on simulated stations",
    paragraphs: [
      "Simulates one day of three stations, ingests their files into a local archive, and prints the results. " +
        "Use it to see what the archive does without any data of your own.",
      "The archive is deleted at the end, unless you give --data.",
    ],
  },
  run: {
    usage: "run <paths...>",
    summary: "ingest files into a local archive, splice the days, and exit",
    paragraphs: [
      "Ingests files and folders into a local archive, splices every open day even if parts are missing, and exits. " +
        "The archive is created if it does not exist. Use it to process a batch of files without a server. " +
        'If the folder is being served, use "put" instead.',
      "Files that the archive has already ingested are skipped, so you can repeat an interrupted run. " +
        "The exit status is 1 if a file is held or refused.",
      IMPORT_PARAGRAPH,
    ],
  },
  serve: {
    usage: "serve",
    summary: "run a local archive with its console, API and S3 endpoint",
    paragraphs: [
      "Runs a local archive until you stop it, and serves the web console, the API and an S3 endpoint on one port. " +
        "The archive is created if it does not exist. Use it to operate an archive on one machine. " +
        'Files can arrive through the S3 endpoint, through "put", or in a folder that you give to --watch.',
      "By default only this machine can connect, and no token is needed. To serve other machines, give --public-url.",
    ],
  },
  backup: {
    usage: "backup <target>",
    summary: "create or update a backup of a local archive",
    paragraphs: [
      "Copies a local archive into the folder <target>, which must be new, empty, or an earlier backup of the same " +
        "archive. Only the differences are copied, and files that the archive has deleted are deleted in the backup. " +
        "Run it regularly. Unlike a plain copy, it is safe while the archive is served: writes wait during its last pass.",
      'To restore, copy the backup to where the archive was, and start "serve".',
    ],
  },
  put: {
    usage: "put <paths...>",
    summary: "upload files and folders to an archive",
    paragraphs: [
      "Uploads files and folders to a local or deployed archive, as a station would. Use it to send a correction, " +
        "or to load old data. Files that the archive has already ingested are skipped.",
      "If the archive is served or deployed, the command ends when the files are uploaded, unless you give --wait. " +
        "If it waits, the exit status is 1 if a file is held or refused.",
      IMPORT_PARAGRAPH,
    ],
  },
  query: {
    usage: "query",
    summary: "search for published files",
    paragraphs: [
      "Lists the published files that match all the given filters, or all files if there is no filter. " +
        'Use it to see which data the archive has. To download the files, give the same filters to "get".',
    ],
  },
  get: {
    usage: "get",
    summary: "download the files that match a search",
    paragraphs: [
      'Downloads the published files that match the filters, and verifies their checksums. The filters are those of "query". ' +
        "Files that are already in the folder are skipped, so you can repeat the command to keep a mirror up to date.",
      "The exit status is 1 if no file matches or a download fails.",
    ],
  },
  cut: {
    usage: "cut [flags...]",
    summary: "extract one station's data for a time span into one file",
    paragraphs: [
      "Extracts the observations of one station between two times, and saves them as one RINEX file. " +
        "Use it when you need a time span or a format that differs from the published files. " +
        'For long spans or many stations, use "job".',
      "Flags of rnx after -- change the result, for example its sampling rate or its RINEX version.",
    ],
  },
  status: {
    usage: "status",
    summary: "show the state of the archive, and what needs attention",
    paragraphs: [
      "Shows which stations are reporting or silent, which days are still open (waiting for parts), " +
        "which uploads are held or refused, and which work has failed. Start here when data is missing.",
      'A held upload waits for your decision: give its receipt ID to "release" or "dismiss". ' +
        'A dead letter is a queue message that failed too often: see "redrive".',
    ],
  },
  history: {
    usage: "history <name>",
    summary: "list all uploads for a file name, and the decisions on them",
    paragraphs: [
      "Lists every upload that has claimed a file name, with its state, its receipt ID and your decisions on it. " +
        '<name> is the name of an archived file, as "query" prints it.',
      'Use it to see which upload is published and why, and to find the receipt ID for "prefer".',
    ],
  },
  withdraw: {
    usage: "withdraw <name>",
    summary: "unpublish a wrong file; the next best upload replaces it",
    paragraphs: [
      "Withdraws the upload that is published under a file name. The next best upload for that name is published " +
        "instead, if there is one, and files that were made from the withdrawn one are updated. Use it when a published " +
        "file is wrong. To correct a spliced day, withdraw its wrong part.",
      'The original upload is kept. To undo a withdrawal, use "prefer".',
    ],
  },
  prefer: {
    usage: "prefer <receipt>",
    summary: "publish a chosen upload instead of the current one",
    paragraphs: [
      "Publishes the given upload in place of all others that have so far claimed the same file names. Use it when " +
        "the archive has chosen the wrong one of several uploads, or to undo a withdrawal. " +
        "An upload that arrives later competes with it by the usual rules.",
      '<receipt> is a receipt ID, as "history" prints it.',
    ],
  },
  release: {
    usage: "release <receipt>",
    summary: "publish a held upload, with corrections if needed",
    paragraphs: [
      "Publishes an upload that the archive has held as suspect. Use it when you have checked that the data is right, " +
        "or when the options below can correct it. The options also correct an upload that is already published. " +
        "With --station, it accepts an upload that was refused because it does not state its station.",
      '<receipt> is a receipt ID, as "status" prints it.',
    ],
  },
  dismiss: {
    usage: "dismiss [receipts...]",
    summary: "remove held or refused uploads from the status list",
    paragraphs: [
      'Removes a held or refused upload from the lists in "status", without publishing it. Use it when you have ' +
        "looked at the upload and want no further action. Its original is kept.",
      'Give receipt IDs, as "status" prints them. To dismiss many refused uploads at once, for example after an ' +
        "import, give --refused. The command then prints how to undo all of it.",
    ],
  },
  retire: {
    usage: "retire <station>",
    summary: "stop monitoring a station; its files are kept",
    paragraphs: [
      "Stops monitoring a station, so that it is no longer reported as silent. Use it when a station has been shut " +
        "down. Its files stay in the archive, and any new files from it are still ingested.",
    ],
  },
  changes: {
    usage: "changes",
    summary: "print the events of the last 30 days",
    paragraphs: [
      "Prints the events of the last 30 days, oldest first: for example files that were published, held or refused, " +
        "and stations that went silent. Use it to see what has happened, or to feed another program.",
      "Without --follow, it ends by printing a cursor, from which a later call can continue.",
    ],
  },
  job: {
    usage: "job [flags...]",
    summary: "process many archived files with the flags of rnx",
    paragraphs: [
      "Starts a job that processes archived files as rnx would. The filters select the files, and --station is " +
        "required. The flags of rnx after -- say what to do. Use it to convert, sample or splice more data than " +
        '"cut" allows.',
      "The published files are not changed. A job and its outputs are deleted after 30 days.",
    ],
  },
  reprocess: {
    usage: "reprocess",
    summary: "ingest earlier uploads again with the current configuration",
    paragraphs: [
      "Ingests uploads again from their stored originals, with the current settings, station table, editing rules " +
        'and site logs. Use it after "config", to apply a change to files that are already in the archive. ' +
        "The filters select the files; without a filter, all files are reprocessed.",
    ],
  },
  config: {
    usage: "config [action] [words...]",
    summary: "show or change the settings and configuration files",
    paragraphs: [
      "Shows or changes the settings, the station table, the header editing rules (crux) and the site logs. " +
        "Without an action, it lists every setting with its value and meaning.",
      'A change applies to new uploads. To apply it to earlier uploads, use "reprocess". A new site log is ' +
        "applied to the earlier uploads of its station automatically.",
    ],
  },
  sweep: {
    usage: "sweep",
    summary: "start overdue work now, such as splicing incomplete days",
    paragraphs: [
      "Starts all overdue work, such as splicing a past day whose missing parts have not arrived, and looks for " +
        "silent stations. A served or deployed archive does this on a schedule. Use it if you do not want to wait, " +
        "or to finish the pending work in a folder that is not being served.",
    ],
  },
  policy: {
    usage: "policy <station>",
    summary: "print the IAM policy for a station's uploads",
    paragraphs: [
      "Prints an AWS IAM policy that lets a station upload into its own folder of the drop bucket, and nowhere else. " +
        "Use it when you create credentials for a station. " +
        'Also run "config set stationFolders=true", so that the station cannot publish files of other stations.',
    ],
  },
  recover: {
    usage: "recover",
    summary: "queue the uploads that were never ingested",
    paragraphs: [
      "Finds the files in the drop bucket that have no receipt, and queues them for ingest as bulk work. Use it when " +
        "notifications of uploads were lost, for example because dead letters have expired, or after files were " +
        "copied directly into the drop/ folder of a local archive.",
    ],
  },
  check: {
    usage: "check",
    summary: "find and repair missing or damaged data",
    paragraphs: [
      "Reads the archive, and reports files and documents that are missing, damaged or inconsistent, and days that " +
        "are stuck. Use it after a disk failure, a restore or an upgrade, or to test a backup. " +
        "The exit status is 1 if a problem remains.",
      "If the report tells you to restore something from a backup, do that before you use --repair. " +
        "For a deployed archive, this command needs --outputs instead of --url.",
    ],
  },
  reindex: {
    usage: "reindex",
    summary: "rebuild the search catalogs from the index records",
    paragraphs: [
      "Rebuilds the catalogs, which searches read, from the index records of the published files. It also starts " +
        "any missing navigation merges and orbit comparisons. Use it when search results do not match the published files.",
    ],
  },
  redrive: {
    usage: "redrive",
    summary: "retry the queue messages that failed too often",
    paragraphs: [
      "Sends all dead letters back to their queues. A dead letter is a queue message, such as the notification of " +
        'an upload, that failed so often that it was set aside. Use it when "status" shows dead letters, after you ' +
        "have removed the cause of the failures.",
    ],
  },
} satisfies Record<string, CommandHelp>;
