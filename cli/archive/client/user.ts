import { userInfo } from "node:os";

/** Returns who runs this command, as the audit log records it. */
export type UserSource = () => Promise<string>;

/** Under `sudo`, the person behind a service's account is named too. An account in a container may have no name. */
export const systemUser: UserSource = async () => {
  let name: string;
  try {
    name = userInfo().username;
  } catch {
    name = String(process.getuid?.());
  }
  const { SUDO_USER } = process.env;
  return SUDO_USER && SUDO_USER !== name ? `user:${name} (sudo by ${SUDO_USER})` : `user:${name}`;
};
