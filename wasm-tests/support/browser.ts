import { execFileSync } from "node:child_process";

/** The path of an installed program. */
export function installed(program: string): string {
  return execFileSync("sh", ["-c", 'command -v "$0"', program], { encoding: "utf8" }).trim();
}

/** The system's Chromium, unable to reach any host but this machine. */
export const launchOptions = {
  executablePath: installed(process.env.CHROMIUM ?? "chromium"),
  args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1", "--no-proxy-server"],
};
